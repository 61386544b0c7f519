import { afterEach, describe, expect, test, vi } from 'vitest'
import { gif, png } from '../support/builders/index.ts'
import { inTurn, redirect, routes, serving, status, whole } from '../support/handlers.ts'
import { createGate, eventually } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { startTestService } from '../support/service.ts'

const version = (width, headers) =>
  serving(png({ width, height: 4 }), {
    etag: `"v${width}"`,
    'cache-control': 'max-age=60',
    ...headers,
  })

async function setUp(...handlers) {
  const origin = await startOrigin((request, response, count) => {
    // Node's own `Date` header would not follow `letPass`.
    response.setHeader('date', new Date().toUTCString())
    inTurn(...handlers)(request, response, count)
  })
  const service = await startTestService()
  const url = `${origin.url}/a`
  return { origin, service, url, info: (...rest) => service.info(url, ...rest) }
}

function letPass(seconds) {
  vi.setSystemTime(Date.now() + seconds * 1000)
}
afterEach(() => vi.useRealTimers())

describe('a record', () => {
  test('answers alone while fresh, and passes on the freshness left', async () => {
    const { origin, info } = await setUp(version(3))
    letPass(0)
    const miss = await info()
    letPass(20)
    const hit = await info()
    expect([miss.cache, miss.headers['cache-control']]).toEqual(['fwd=miss', 'max-age=60'])
    expect([hit.cache, hit.headers['cache-control']]).toEqual(['hit', 'max-age=40'])
    expect([hit.text, origin.requests.length]).toEqual([miss.text, 1])
  })

  test('is revalidated in one request when stale, and is then fresh again', async () => {
    const { origin, info } = await setUp(version(3), status(304))
    await info()
    letPass(61)
    expect(await info()).toMatchObject({ cache: 'fwd=stale; fwd-status=304', body: { width: 3 } })
    expect(origin.requests[1].headers).toMatchObject({
      'if-none-match': '"v3"',
      range: 'bytes=0-16383',
    })
    expect(await info()).toMatchObject({ cache: 'hit', headers: { 'cache-control': 'max-age=60' } })
  })

  test('gives way to a replaced file in that same request', async () => {
    const { origin, info } = await setUp(version(3), version(5))
    await info()
    letPass(61)
    expect(await info()).toMatchObject({ cache: 'fwd=stale; fwd-status=206', body: { width: 5 } })
    expect([(await info()).body.width, origin.requests.length]).toEqual([5, 2])
  })

  test('without an ETag is revalidated by Last-Modified', async () => {
    const headers = { 'last-modified': new Date(0).toUTCString(), 'cache-control': 'no-cache' }
    const { info } = await setUp(serving(png({ width: 3, height: 4 }), headers))
    await info()
    expect((await info()).cache).toBe('fwd=stale; fwd-status=304')
  })

  test.each([
    ['last-modified', new Date(0).toUTCString(), new Date(1000).toUTCString()],
    ['etag', '"a"', '"b"'],
  ])('is not renewed by a 304 that names another %s', async (name, first, second) => {
    const file = (width, value) => serving(png({ width, height: 4 }), { [name]: value })
    const { info } = await setUp(file(3, first), status(304, { [name]: second }), file(5, second))
    await info()
    letPass(3601)
    expect(await info()).toMatchObject({ cache: 'fwd=stale; fwd-status=206', body: { width: 5 } })
    expect(await info()).toMatchObject({ cache: 'hit', body: { width: 5 } })
  })

  test.each(['no-store', 'private'])(
    'is not kept against %s, nor is the one before it',
    async (directive) => {
      const { info } = await setUp(version(3), version(5, { 'cache-control': directive }))
      await info()
      letPass(61)
      expect((await info()).headers['cache-control']).toBe('no-store')
      expect((await info({ etag: 'v3' })).cache).toBe('fwd=miss')
    },
  )

  test('fetched with credentials is not for callers without them', async () => {
    const { service, url, info } = await setUp(version(3), status(401))
    expect((await service.info(url.replace('//', '//ann:secret@'))).body.url).toBe(url)
    expect((await info()).body.originStatus).toBe(401)
  })

  test('has an ETag that is sent only to the URL that issued it', async () => {
    const same = { etag: '"same"' }
    const table = { '/a': redirect('/old'), '/old': version(3, same), '/new': version(5, same) }
    const { info } = await setUp(routes(table))
    await info()
    expect((await info()).cache).toBe('fwd=stale; fwd-status=304')
    table['/a'] = redirect('/new')
    expect((await info()).body.width).toBe(5)
  })

  test('of the header never answers for the whole structure, though the reverse holds', async () => {
    const { origin, info } = await setUp(
      serving(gif({ width: 3, height: 4, frames: 2 }), { etag: '"a"' }),
    )
    const header = await info()
    expect(await info({ detail: 'full' })).toMatchObject({ cache: 'fwd=miss', body: { frames: 2 } })
    expect(origin.requests[1].headers).not.toHaveProperty('if-none-match')
    expect(await info({ intact: true })).toMatchObject({ cache: 'hit', body: { complete: true } })
    expect(await info()).toMatchObject({ cache: 'hit', text: header.text })
  })
})

describe('a failure', () => {
  test('that may pass is never stored', async () => {
    const { info } = await setUp(status(500), status(401), version(3))
    expect([(await info()).status, (await info()).status, (await info()).status]).toEqual([
      502, 424, 200,
    ])
  })

  test.each([
    ['404', status(404, { 'cache-control': 'max-age=9999' })],
    ['410', status(410)],
    ['"not an image"', whole('<html>')],
  ])('such as %s is stored for a minute', async (_, handler) => {
    const { info } = await setUp(handler, version(3))
    const { body } = await info()
    expect(await info()).toMatchObject({ cache: 'hit', body })
    letPass(60)
    expect((await info()).status).toBe(200)
  })

  test('that may pass is bridged by the stale answer, marked as such', async () => {
    const { info } = await setUp(version(3), status(503))
    await info()
    letPass(61)
    expect(await info()).toMatchObject({
      body: { width: 3 },
      cache: 'fwd=stale; fwd-status=503; detail=stale-if-error',
      headers: { 'cache-control': 'max-age=0' },
    })
    expect((await info({ refresh: true })).status).toBe(502)
    expect((await info({ etag: 'other' })).status).toBe(502)
  })

  test.each(['max-age=60, must-revalidate', 'no-cache', 'max-age=1, stale-if-error=30'])(
    'is not bridged against %s',
    async (control) => {
      const { info } = await setUp(version(3, { 'cache-control': control }), status(503))
      await info()
      letPass(61)
      expect((await info()).status).toBe(502)
    },
  )

  test('that lasts ends the stale answer', async () => {
    const { info } = await setUp(version(3), status(401), status(503))
    await info()
    letPass(61)
    expect([(await info()).status, (await info()).status]).toEqual([424, 502])
  })
})

describe('the caller', () => {
  test('gets the origin read anew with refresh=true', async () => {
    const { origin, info } = await setUp(version(3), version(5))
    await info()
    expect(await info({ refresh: true })).toMatchObject({
      cache: 'fwd=request',
      body: { width: 5 },
    })
    expect(origin.requests[1].headers).not.toHaveProperty('if-none-match')
    expect(await info()).toMatchObject({ cache: 'hit', body: { width: 5 } })
  })

  test('who knows the ETag is answered however old the record is, and otherwise by the origin', async () => {
    const { info } = await setUp(version(3), version(5))
    await info()
    letPass(86_400)
    for (const etag of ['v3', '"v3"', 'W/"v3"']) expect((await info({ etag })).cache).toBe('hit')
    expect(await info({ etag: 'v5' })).toMatchObject({ cache: 'fwd=request', body: { width: 5 } })
  })

  test('who expects a change gets past the caches behind us and in front of us', async () => {
    const { origin, service, url, info } = await setUp(version(3))
    const controls = async (options) => {
      const { headers } = await info(options)
      return [origin.requests.at(-1).headers['cache-control'], headers['cache-control']]
    }
    letPass(0)
    expect(await controls()).toEqual([undefined, 'max-age=60'])
    expect(await controls({ refresh: true })).toEqual(['no-cache', 'no-store'])
    expect(await controls({ etag: 'v5' })).toEqual(['no-cache', 'no-store'])
    await service.purge(url)
    expect(await controls()).toEqual(['no-cache', 'max-age=60'])
    letPass(61)
    expect(await controls()).toEqual([undefined, 'max-age=60'])
  })

  test('can purge a URL, cached or not', async () => {
    const { service, url, info } = await setUp(version(3))
    expect((await service.purge(url)).status).toBe(204)
    await info()
    expect((await service.purge(`${url}#fragment`)).status).toBe(204)
    expect((await info()).cache).toBe('fwd=miss')
    expect((await service.purge('nonsense')).body.code).toBe('invalid_url')
  })

  test('can revalidate our own answer, with its rules still applied', async () => {
    const { info } = await setUp(version(3), version(5))
    const headers = { 'if-none-match': `"other", W/${(await info()).headers.etag}` }
    expect((await info({}, { headers })).status).toBe(304)
    expect((await info({ maxWidth: 2 }, { headers })).body.code).toBe('rejected')
    expect((await info({ refresh: true }, { headers })).status).toBe(200)
  })
})

describe('one fetch', () => {
  const gated =
    (gate, handler) =>
    (...args) =>
      gate.opened.then(() => handler(...args))
  const callers = (service, count) =>
    eventually(async () =>
      expect(await service.metric('imgpeek_requests_in_flight')).toBe(count + 1),
    )

  test('serves all who ask at once, and outlives the one who started it', async () => {
    const gate = createGate()
    const { origin, service, info } = await setUp(
      gated(gate, version(3, { 'cache-control': 'no-store' })),
    )
    const leaver = new AbortController()
    const left = info({}, { signal: leaver.signal }).catch(() => {})
    await callers(service, 1)
    const others = Array.from({ length: 30 }, () => info())
    await callers(service, 31)
    leaver.abort()
    await Promise.all([left, callers(service, 30)])
    gate.open()
    expect((await Promise.all(others)).map(({ body }) => body.width)).toEqual(Array(30).fill(3))
    expect(origin.requests).toHaveLength(1)
  })

  test.each(['refresh', 'purge'])('that a %s has overtaken is not stored', async (action) => {
    const gate = createGate()
    const { origin, service, url, info } = await setUp(gated(gate, version(3)), version(5))
    const overtaken = info()
    await eventually(() => expect(origin.requests).toHaveLength(1))
    await (action === 'purge' ? service.purge(url) : info({ refresh: true }))
    gate.open()
    expect([(await overtaken).body.width, (await info()).body.width]).toEqual([3, 5])
    expect((await overtaken).headers['cache-control']).toBe('no-store')
  })

  test.each([
    [{ refresh: true }, { refresh: true }, 'fwd=miss'],
    [{}, { etag: 'v5' }, 'hit'],
  ])('for %j that has read the old file does not answer %j', async (earlier, later, cache) => {
    const gate = createGate()
    const { origin, info } = await setUp(gated(gate, version(3)), version(5))
    const overtaken = info(earlier)
    await eventually(() => expect(origin.requests).toHaveLength(1))
    expect((await info(later)).body.width).toBe(5)
    gate.open()
    expect((await overtaken).body.width).toBe(3)
    expect(await info()).toMatchObject({ cache, body: { width: 5 } })
  })

  test('for a refresh purges what an overlapping refresh has stored', async () => {
    const gates = [createGate(), createGate()]
    const { origin, info } = await setUp(gated(gates[0], version(3)), gated(gates[1], version(5)))
    const refreshes = []
    for (const count of [1, 2]) {
      refreshes.push(info({ refresh: true }))
      await eventually(() => expect(origin.requests).toHaveLength(count))
    }
    for (const [index, gate] of gates.entries()) {
      gate.open()
      await refreshes[index]
    }
    expect(await info()).toMatchObject({ cache: 'fwd=miss', body: { width: 5 } })
  })

  test.each([{}, { detail: 'full' }])(
    'of an old version is not stored over a newer one, read with %j',
    async (options) => {
      const gate = createGate()
      const { origin, info } = await setUp(gated(gate, version(3)), version(5))
      const slow = info({ include: 'color' })
      await eventually(() => expect(origin.requests).toHaveLength(1))
      await info(options)
      gate.open()
      expect((await slow).body.width).toBe(3)
      expect(await info(options)).toMatchObject({ cache: 'hit', body: { width: 5 } })
      expect((await info({ include: 'color' })).body.width).toBe(5)
    },
  )

  test('for an ETag is repeated for those who joined after it had read the old file', async () => {
    const gate = createGate()
    const { origin, service, info } = await setUp(gated(gate, version(3)), version(5))
    const answers = [info({ etag: 'v5' })]
    await eventually(() => expect(origin.requests).toHaveLength(1))
    answers.push(info({ etag: 'v5' }), info({ etag: 'v5' }))
    await callers(service, 3)
    gate.open()
    expect((await Promise.all(answers)).map(({ body }) => body.width)).toEqual([3, 5, 5])
    expect(origin.requests).toHaveLength(2)
  })
})
