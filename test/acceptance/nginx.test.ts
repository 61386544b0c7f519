import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { sniffFile } from '../../src/index.ts'
import { scratchFolder } from '../support/net.ts'
import { startNginx } from '../support/nginx.ts'
import { startRedis } from '../support/redis.ts'
import { ROOT, run, spawnService } from '../support/service.ts'

/** `SHARED` may name a folder of further sets of files for `npm run conformance`. */
const { SHARED } = process.env
const FOLDERS = [
  join(ROOT, 'test/fixtures'),
  join(ROOT, 'test/fixtures/metadata'),
  ...(SHARED ? ['corpus', 'faults', 'open-faults', 'media', 'reported'] : [])
    .map((name) => resolve(SHARED, name))
    .filter(existsSync),
]

test.each(FOLDERS)(
  'every file of %s is right by upload and from nginx, and then from Redis on another replica',
  { timeout: 300_000 },
  async (folder) => {
    // A set may name files of the sets beside it.
    const nginx = await startNginx(dirname(folder), scratchFolder())
    onTestFinished(nginx.stop)
    const env = { REDIS_URL: (await startRedis()).url, NODE_EXTRA_CA_CERTS: nginx.certFile }
    const [first, second] = await Promise.all([spawnService(env), spawnService(env)])
    const origin = `${nginx.tlsUrl}/logged/${basename(folder)}`

    /** Checks the folder through a replica, and returns the paths that it asked nginx for. */
    async function checkThrough(service) {
      writeFileSync(nginx.accessLog, '')
      const args = [
        'run',
        'conformance',
        '--',
        folder,
        '--service',
        service.url,
        '--origin',
        origin,
      ]
      const { status, stdout, stderr } = await run('npm', args, { cwd: ROOT })
      expect(status, stdout + stderr).toBe(0)
      const lines = readFileSync(nginx.accessLog, 'utf8').split('\n').filter(Boolean)
      return new Set(lines.map((line) => JSON.parse(line).path.replace('/logged/', '')))
    }

    expect((await checkThrough(first)).size).toBeGreaterThan(0)
    // Only refused files may be fetched again: a refusal is cached for a minute at most, and only
    // for callers with the same `also`.
    for (const path of await checkThrough(second)) {
      const answer = sniffFile(join(dirname(folder), path), { also: ['video', 'raw'] })
      await expect(answer, path).rejects.toMatchObject({
        code: expect.stringMatching(/^(unsupported_format|corrupt_image)$/),
      })
    }
  },
)
