import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { scratchFolder } from '../support/net.ts'
import { startNginx } from '../support/nginx.ts'
import { startRedis } from '../support/redis.ts'
import { ROOT, run, spawnService } from '../support/service.ts'

/** `CORPUS` and `FAULTS` may each name one more folder for `npm run conformance`. */
const FOLDERS = [
  join(ROOT, 'test/fixtures'),
  join(ROOT, 'test/fixtures/metadata'),
  process.env.CORPUS,
  process.env.FAULTS,
].filter(Boolean)

test.each(FOLDERS)(
  'every file of %s is right by upload and from nginx, and then from Redis on another replica',
  { timeout: 300_000 },
  async (folder) => {
    const nginx = await startNginx(folder, scratchFolder())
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
        nginx.tlsUrl,
      ]
      const { status, stdout, stderr } = await run('npm', args, { cwd: ROOT })
      expect(status, stdout + stderr).toBe(0)
    }
    expect(await first.metric('imgpeek_origin_requests_total')).toBeGreaterThan(0)
    // That a file is corrupt is not stored.
    const corrupt = await second.metric('imgpeek_answers_total{source="url",code="corrupt_image"}')
    expect(await second.metric('imgpeek_origin_requests_total')).toBe(corrupt ?? 0)
  },
)
