import { existsSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { scratchFolder } from '../support/net.ts'
import { startNginx } from '../support/nginx.ts'
import { startRedis } from '../support/redis.ts'
import { ROOT, run, spawnService } from '../support/service.ts'

/** `SHARED` may name a folder of further sets of files for `npm run conformance`. */
const { SHARED } = process.env
const FOLDERS = [
  join(ROOT, 'test/fixtures'),
  join(ROOT, 'test/fixtures/metadata'),
  ...(SHARED ? ['corpus', 'faults', 'open-faults', 'media'] : [])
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

    for (const service of [first, second]) {
      const args = [
        'run',
        'conformance',
        '--',
        folder,
        '--service',
        service.url,
        '--origin',
        `${nginx.tlsUrl}/${basename(folder)}`,
      ]
      const { status, stdout, stderr } = await run('npm', args, { cwd: ROOT })
      expect(status, stdout + stderr).toBe(0)
    }
    expect(await first.metric('imgpeek_origin_requests_total')).toBeGreaterThan(0)
    // The second replica fetches only the corrupt files, since that answer is not cached.
    const corrupt = await second.metric('imgpeek_answers_total{source="url",code="corrupt_image"}')
    expect(await second.metric('imgpeek_origin_requests_total')).toBe(corrupt ?? 0)
  },
)
