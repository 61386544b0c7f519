import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { expect, test } from 'vitest'
import { png } from '../support/builders/index.ts'
import { redirect, routes, serving, status } from '../support/handlers.ts'
import { eventually, scratchFolder } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { spawnService } from '../support/service.ts'

const PNG = png({ width: 3, height: 4 })
const [TRACE, PARENT] = ['ab'.repeat(16), 'cd'.repeat(8)]
const [SERVER, CLIENT, ERROR] = [2, 3, 2]
/** Overwrites its own file with the names of all scripts that were loaded, bundled or not. */
const LIST_SCRIPTS_ON_EXIT = `
const session = new (require('inspector').Session)()
const urls = []
session.connect()
session.on('Debugger.scriptParsed', ({ params }) => urls.push(params.url))
process.on('exit', () => {
  session.post('Debugger.enable')
  require('fs').writeFileSync(__filename, urls.join())
})`
const continuing = (flags) => ({
  headers: { traceparent: `00-${TRACE}-${PARENT}-${flags}`, tracestate: 'a=b' },
})

/** A service that exports to a collector of the test's. `finish` stops it, and gives all that came. */
async function startTraced(env = {}) {
  const bodies = []
  const collector = await startOrigin(async (request, response) => {
    bodies.push(await buffer(request))
    response.end()
  })
  const service = await spawnService({
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
    OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
    ...env,
  })
  return { ...service, collector, finish: () => stop(service).then(() => bodies) }
}

async function stop({ child, exited }) {
  child.kill('SIGTERM')
  expect(await exited).toEqual([0, null])
}

function flatten({ attributes, ...rest }) {
  const pairs = attributes.map(({ key, value }) => [key, Object.values(value)[0]])
  return { ...rest, ...Object.fromEntries(pairs) }
}

const spansIn = (bodies) =>
  bodies.flatMap((body) => JSON.parse(body).resourceSpans[0].scopeSpans[0].spans).map(flatten)

test("a request continues the caller's trace, which no origin sees and no URL enters", async () => {
  const origin = await startOrigin(routes({ '/secret?secret': redirect('/secret') }))
  const service = await startTraced()
  await service.info(
    `http://ann:secret@127.0.0.1:${origin.port}/secret?secret`,
    {},
    continuing('01'),
  )
  await service.call('GET', '/healthz')
  const bodies = await service.finish()

  const children = spansIn(bodies)
  const request = children.pop()
  expect(request).toMatchObject({
    name: 'GET /info',
    kind: SERVER,
    traceId: TRACE,
    parentSpanId: PARENT,
    'http.response.status_code': 424,
    'imgpeek.code': 'origin_rejected',
  })
  const toOrigin = { name: 'origin', kind: CLIENT, 'server.address': '127.0.0.1' }
  expect(children).toMatchObject([
    { name: 'cache' },
    { name: 'queue' },
    { ...toOrigin, 'http.response.status_code': 302 },
    { ...toOrigin, 'http.response.status_code': 404, status: { code: ERROR } },
  ])
  for (const child of children)
    expect(child).toMatchObject({ traceId: TRACE, parentSpanId: request.spanId })
  const times = [
    request.startTimeUnixNano,
    ...children.flatMap((child) => [child.startTimeUnixNano, child.endTimeUnixNano]),
    request.endTimeUnixNano,
  ]
  expect(times).toEqual(times.toSorted())
  expect(bodies.join()).not.toContain('secret')
  expect(JSON.stringify(origin.requests)).not.toMatch(/trace|abab/)
})

test("a batch's spans are bounded, and show its failures", async () => {
  const origin = await startOrigin((request, response) =>
    (request.url === '/0' ? status(404) : serving(PNG))(request, response),
  )
  const service = await startTraced()
  await service.batch(Array.from({ length: 300 }, (_, index) => `${origin.url}/${index}`))
  const spans = spansIn(await service.finish())

  const request = spans.at(-1)
  expect(request).toMatchObject({
    name: 'POST /batch',
    'imgpeek.items': 300,
    'imgpeek.failedItems': 1,
  })
  const lookups = spans.filter(({ parentSpanId }) => parentSpanId === request.spanId)
  expect(lookups.map((span) => span['error.type'])).toEqual(['origin_rejected', ...Array(8)])
  expect(spans).toHaveLength(1 + 9 * 4)
  expect(service.logs.find(({ route }) => route).trace_id).toBe(request.traceId)
})

test('the standard variables set the protocol, headers, resource and sampler', async () => {
  const service = await startTraced({
    OTEL_EXPORTER_OTLP_PROTOCOL: '',
    OTEL_EXPORTER_OTLP_HEADERS: 'authorization=Bearer%20key',
    OTEL_SERVICE_NAME: 'pictures',
    OTEL_RESOURCE_ATTRIBUTES: 'team=media',
    OTEL_TRACES_SAMPLER: 'parentbased_traceidratio',
    OTEL_TRACES_SAMPLER_ARG: '0',
  })
  await service.upload(PNG, {}, continuing('01'))
  await service.call('GET', '/formats', continuing('00'))
  await service.call('GET', '/formats')
  const [body] = await service.finish()

  expect(service.collector.requests).toMatchObject([
    {
      url: '/v1/traces',
      headers: { authorization: 'Bearer key', 'content-type': 'application/x-protobuf' },
    },
  ])
  for (const text of ['pictures', 'media', 'POST /info']) expect(String(body)).toContain(text)
  expect(String(body)).not.toContain('/formats')
})

test.each([
  ['hangs', () => {}],
  ['hangs up', (request) => request.socket.destroy()],
  ['refuses', status(401)],
])('a collector that %s harms no request, and the service still stops', async (_, handler) => {
  const collector = await startOrigin(handler)
  const service = await spawnService({
    OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: collector.url,
    OTEL_EXPORTER_OTLP_TIMEOUT: '600000',
    OTEL_BSP_SCHEDULE_DELAY: '1',
  })
  await service.upload(PNG)
  await eventually(() => expect(collector.requests).not.toEqual([]))
  expect((await service.upload(PNG)).status).toBe(200)
  await stop(service)
  expect(service.logs.filter(({ level }) => level > 30)).toMatchObject([
    { msg: expect.stringContaining('collector') },
  ])
})

test.each([
  ['true', false],
  ['false', true],
])(
  'with OTEL_SDK_DISABLED=%s, whether the SDK is loaded is %s',
  async (OTEL_SDK_DISABLED, isLoaded) => {
    const hook = join(scratchFolder(), 'hook.cjs')
    writeFileSync(hook, LIST_SCRIPTS_ON_EXIT)
    await (await startTraced({ OTEL_SDK_DISABLED, NODE_OPTIONS: `--require ${hook}` })).finish()
    const modules = readFileSync(hook, 'utf8')
    expect(modules).toContain('pino')
    // prom-client always loads the bare API.
    expect(/chunks\/tracing\.js|@opentelemetry\/(?!api\/)/.test(modules)).toBe(isLoaded)
  },
)

test('a span gives an unknown method as _OTHER', async () => {
  const service = await startTraced()
  await service.call('PROPFIND', '/info')
  await service.call('PUT', '/info')
  const [unknown, known] = spansIn(await service.finish())
  expect(unknown).toMatchObject({
    name: 'HTTP',
    'http.request.method': '_OTHER',
    'http.request.method_original': 'PROPFIND',
  })
  expect(known).toMatchObject({ name: 'PUT', 'http.request.method': 'PUT' })
  expect(known['http.request.method_original']).toBeUndefined()
})
