import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import { expect, onTestFinished, test } from 'vitest'
import { png, pngChunk } from '../support/builders/index.ts'
import { useTurnClock } from '../support/clock.ts'
import { inTurn, routes, serving } from '../support/handlers.ts'
import { eventually } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { openProber } from '../support/prober.ts'
import { startRedis } from '../support/redis.ts'
import { ROOT, startTestService } from '../support/service.ts'

const PNG = png({ width: 3, height: 4 })
const numbered = (base, length) => Array.from({ length }, (_, n) => `${base}/${n}`)

test.each([
  [
    "an abort with another URL's 404 as its reason",
    (_, controller, gone) => controller.abort(gone),
  ],
  ['closing the prober', (prober) => prober.close()],
])('%s leaves the stored record as it was', async (_, cancel) => {
  const image = serving(PNG, { etag: '"a"', 'cache-control': 'max-age=600' })
  const table = { '/a': image }
  const [origin, redis] = await Promise.all([startOrigin(routes(table)), startRedis()])
  const prober = openProber({ redisUrl: redis.url })
  const gone = await prober.probe(`${origin.url}/gone`).catch((error) => error)
  await prober.probe(`${origin.url}/a`)

  table['/a'] = () => {}
  const controller = new AbortController()
  const options = { refresh: true, signal: controller.signal }
  const cancelled = prober.probe(`${origin.url}/a`, options).catch((error) => error)
  await eventually(() => expect(origin.requests).toHaveLength(3))
  await cancel(prober, controller, gone)
  expect(await cancelled).toBeInstanceOf(Error)
  await eventually(() => expect(origin.sockets.size).toBe(0))
  await prober.close()

  const other = openProber({ redisUrl: redis.url })
  expect((await other.probe(`${origin.url}/a`)).width).toBe(3)
  expect(origin.requests).toHaveLength(3)
})

test.each([{ intact: true }, { noLocation: true }])(
  'nobody pays for the whole-file read of %j, which stays cached',
  async (wholeFile) => {
    const after = [pngChunk('fiLl', Buffer.alloc(3_000_000)), pngChunk('tEXt', 'Title\0Far')]
    const origin = await startOrigin(serving(png({ width: 3, height: 4, after }), { etag: '"a"' }))
    const [alone, service] = [await startTestService(), await startTestService()]
    const rangesOf = async (asked) => {
      origin.requests.length = 0
      const { body } = await asked.info(origin.url, { include: 'metadata' })
      expect(body.metadata).toEqual({ title: 'Far' })
      return origin.ranges()
    }
    await service.info(origin.url, wholeFile)
    expect(await rangesOf(service)).toEqual(await rangesOf(alone))
    expect((await service.info(origin.url, wholeFile)).cache).toBe('hit')
  },
)

test('a list outlasts a silence of several deadlines, and loses no URL to it', async () => {
  useTurnClock()
  // The silence is counted in requests: two rounds of five, and two probes.
  const origin = await startOrigin((request, response, count) => {
    if (count > 12) serving(PNG)(request, response)
  })
  const errors = []
  let answers = 0
  for await (const { error } of openProber({ timeoutMs: 1000 }).probeEach(
    numbered(origin.url, 400),
  )) {
    if (error) errors.push(error.message)
    else answers++
  }
  expect([errors, answers]).toEqual([[], 400])
})

test('revalidating runs as wide as fetching', async () => {
  const image = serving(PNG, { etag: '"a"', 'cache-control': 'no-cache' })
  const held = []
  const origin = await startOrigin((request, ...rest) =>
    request.headers['if-none-match'] ? held.push([request, ...rest]) : image(request, ...rest),
  )
  const { url: redisUrl } = await startRedis()
  const urls = numbered(origin.url, 21)
  const first = openProber({ redisUrl })
  await first.probeAll(urls)
  await first.close()

  const revalidated = openProber({ redisUrl, timeoutMs: 600_000 }).probeAll(urls)
  await eventually(() => expect(held).toHaveLength(5))
  image(...held.shift())
  await eventually(() => expect(held).toHaveLength(20))
  for (const args of held) image(...args)
  expect((await revalidated).filter(({ info }) => info)).toHaveLength(21)
})

test('a URL that has turned private is asked for with no-cache only after a purge', async () => {
  const origin = await startOrigin(
    inTurn(
      serving(PNG, { etag: '"a"', 'cache-control': 'no-cache' }),
      serving(PNG, { etag: '"b"', 'cache-control': 'private' }),
    ),
  )
  const service = await startTestService()
  for (let n = 0; n < 4; n++) await service.info(origin.url)
  await service.purge(origin.url)
  await service.info(origin.url)
  expect(origin.requests.map(({ headers }) => headers['cache-control'])).toEqual([
    ...Array(4).fill(undefined),
    'no-cache',
  ])
})

test('a program that closes its prober during a refresh can exit', async () => {
  const [origin, redis] = await Promise.all([startOrigin(() => {}), startRedis()])
  const program = `
    const { createProber } = await import('${ROOT}dist/index.js')
    const prober = createProber({ allowNetworks: ['127.0.0.1/32'], redisUrl: '${redis.url}', timeoutMs: 600000 })
    process.stdin.on('end', () => prober.close()).resume()
    console.log(await prober.probe('${origin.url}', { refresh: true }).catch((error) => error.message))`
  const child = spawn(process.execPath, ['--input-type=module', '-e', program])
  onTestFinished(() => void child.kill('SIGKILL'))
  const ended = Promise.all([text(child.stdout), once(child, 'close')])
  await eventually(() => expect(origin.requests).toHaveLength(1))
  child.stdin.end()
  expect(await ended).toEqual(['The prober is closed.\n', [0, null]])
  expect((await redis.cli('dbsize')).trim()).toBe('0')
})
