// What a reader of the manual has at hand, with loopback servers in place of the example hosts.

import { spawn } from 'node:child_process'
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { delimiter, dirname, join } from 'node:path'
import { onTestFinished } from 'vitest'
import { folderWith } from '../support/command.ts'
import { routes, serving } from '../support/handlers.ts'
import { startOrigin } from '../support/origin.ts'
import { freePort } from '../support/ports.ts'
import { startRedis } from '../support/redis.ts'
import { STATIC_KEYS, startS3 } from '../support/s3.ts'
import { ROOT, run } from '../support/service.ts'

const bytesOf = (path) => readFileSync(join(ROOT, path))
const PHOTO = bytesOf('samples/photo.jpg')
const BANNER = bytesOf('samples/banner.png')
const PDF = Buffer.from('%PDF-1.7\n1 0 obj\n<< /Type /Catalog >>\nendobj\n%%EOF\n')

const FILES = {
  'public/banner.png': BANNER,
  'public/favicon.ico': bytesOf('test/fixtures/sizes.ico'),
  'public/index.html': '<!doctype html><title>Shop</title>',
  'public/logo.svg': '<svg xmlns="http://www.w3.org/2000/svg" width="120" height="40"/>',
  'public/team.jpg': PHOTO,
  'public/vendor/map.jpg': PHOTO,
  'print/flyer.jpg': bytesOf('test/fixtures/cmyk.jpg'),
  'print/lake.jpg': PHOTO,
}

const EXAMPLE_HOST = {
  '/photo.jpg': serving(PHOTO),
  '/banner.png': serving(BANNER),
  '/icon.svg': serving(
    Buffer.from('<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 12"/>'),
  ),
  // Two grey seconds, from `ffmpeg -f lavfi -i color=gray:s=640x360:r=1:d=2`.
  '/clip.mp4': serving(bytesOf('test/docs/clip.mp4')),
  '/menu.pdf': serving(PDF),
}

/** A folder with imgpeek installed in it, and the servers that the page names. */
export async function startReader(page) {
  const folder = installedFolder()
  const origin = await startOrigin(routes(EXAMPLE_HOST))
  const store = await startS3()
  await store.put('/photos/2024/lake.jpg', PHOTO)
  await store.put('/photos/2024/menu.pdf', PDF)
  await store.put('/photos/2025/banner.png', BANNER)
  const redis = page.includes('redis://127.0.0.1:6379') && (await startRedis())
  const ports = { 8080: await freePort(), 3000: await freePort(), 6379: redis.port }
  const env = {
    PATH: [join(folder, 'node_modules/.bin'), dirname(process.execPath), process.env.PATH].join(
      delimiter,
    ),
    PORT: String(ports[8080]),
    IMGPEEK_ALLOW_NETWORKS: '127.0.0.1/32',
    AWS_ENDPOINT_URL: store.url,
    AWS_EC2_METADATA_DISABLED: 'true',
    ...STATIC_KEYS,
  }

  const onLoopback = (text) =>
    text
      .replace(/\b(?:8080|3000|6379)\b/g, (port) => ports[port])
      .replaceAll('https://images.example', origin.url)
      .replaceAll('createProber({', "createProber({ allowNetworks: ['127.0.0.1/32'],")
  let lastStatus = 0

  return {
    save: (name, text) => writeFileSync(join(folder, name), onLoopback(text)),

    /** Gives what the command printed. `$?` is the status of the command before it. */
    async run(command) {
      const script = `curl() { command curl -sS "$@"; }; (exit ${lastStatus}); ${onLoopback(command)}`
      const { status, stdout, stderr } = await run('sh', ['-c', script], { cwd: folder, env })
      lastStatus = status
      return `${stdout}\n${stderr}`.replaceAll(origin.url, 'https://images.example')
    },

    /** Runs a server until the test ends. It must print `listening` when it is ready. */
    serve(command) {
      const child = spawn('sh', ['-c', `exec env ${onLoopback(command)}`], {
        cwd: folder,
        env,
        stdio: ['ignore', 'pipe', 'inherit'],
      })
      onTestFinished(() => void child.kill('SIGKILL'))
      return new Promise((resolve, reject) => {
        child.stdout.on('data', (text) => text.includes('listening') && resolve(undefined))
        child.on('exit', () => reject(new Error(`This did not start a server: ${command}`)))
      })
    },
  }
}

function installedFolder() {
  const folder = folderWith(FILES)
  mkdirSync(join(folder, 'node_modules/.bin'), { recursive: true })
  const links = {
    bin: 'bin',
    samples: 'samples',
    'node_modules/imgpeek': '.',
    'node_modules/.bin/imgpeek': 'bin/imgpeek.cjs',
  }
  for (const [link, target] of Object.entries(links)) {
    symlinkSync(join(ROOT, target), join(folder, link))
  }
  return folder
}
