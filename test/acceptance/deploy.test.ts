import { copyFileSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { parse, parseAllDocuments } from 'yaml'
import { png, pngChunk, zeros } from '../support/builders/index.ts'
import { createClient } from '../support/client.ts'
import { routes, serving } from '../support/handlers.ts'
import { createGate, eventually, scratchFolder } from '../support/net.ts'
import { runNginx } from '../support/nginx.ts'
import { startOrigin } from '../support/origin.ts'
import { freePort } from '../support/ports.ts'
import { startRedis } from '../support/redis.ts'
import { ROOT, run, spawnService } from '../support/service.ts'

const DEPLOY = join(ROOT, 'deploy')
const SIZE = { width: 3, height: 4 }
const PNG = png(SIZE)
const NDJSON = { accept: 'application/x-ndjson' }
const read = (name) => readFileSync(join(DEPLOY, name), 'utf8')
const padded = (length) => png({ ...SIZE, after: pngChunk('paDd', zeros(length)) })

/** Two replicas behind deploy/nginx.conf, in which only the addresses are changed. */
async function deploy() {
  const env = { REDIS_URL: (await startRedis()).url }
  const start = (url = 'http://127.0.0.1:0') => spawnService({ ...env, PORT: new URL(url).port })
  const replicas = await Promise.all([start(), start()])
  const address = `127.0.0.1:${await freePort()}`
  const config = read('nginx.conf')
    .replace('imgpeek:8080', new URL(replicas[0].url).host)
    .replace('imgpeek-2:8080', new URL(replicas[1].url).host)
    .replace('listen 8080', `listen ${address}`)
  onTestFinished(await runNginx(config, scratchFolder()))
  return { ...createClient(`http://${address}`), replicas, start }
}

test('restarting both replicas behind nginx loses nothing', { timeout: 180_000 }, async () => {
  const origin = await startOrigin((...args) => setTimeout(serving(PNG), 50, ...args))
  const front = await deploy()
  const [large, larger] = [padded(5 << 20), padded(20 << 20)]
  let serial = 0
  const urls = (length) => Array.from({ length }, () => `${origin.url}/${serial++}`)
  const items = Array(10).fill({ info: SIZE })
  const kinds = {
    hit: [() => front.info(origin.url), SIZE],
    miss: [() => front.info(urls(1)[0]), SIZE],
    batch: [() => front.batch(urls(10)), { results: items }],
    lines: [() => front.batch(urls(10), {}, { headers: NDJSON }), items],
    upload: [() => front.upload(large), { size: large.length }],
    chunked: [() => front.upload(new Blob([larger]).stream()), { size: larger.length }],
  }

  const lost = []
  let isOver = false
  onTestFinished(() => {
    isOver = true
  })
  const callers = Object.entries(kinds).map(([kind, [call, body]]) => {
    const caller = { calls: 0 }
    caller.done = (async () => {
      for (; !isOver && lost.length < 20; caller.calls++) {
        await call()
          .then((answer) => expect(answer).toMatchObject({ status: 200, body }))
          .catch((error) => lost.push(`${kind}: ${error.message}`))
      }
    })()
    return caller
  })
  async function letEachCallAgain() {
    const before = callers.map(({ calls }) => calls)
    const hasGoneOn = ({ calls }, index) => calls >= before[index] + 3
    await eventually(() => expect(lost.length > 0 || callers.every(hasGoneOn)).toBe(true))
  }

  await letEachCallAgain()
  for (const replica of front.replicas) {
    replica.child.kill('SIGTERM')
    expect(await replica.exited).toEqual([0, null])
    await letEachCallAgain()
    const successor = await front.start(replica.url)
    await letEachCallAgain()
    await eventually(() => expect(successor.logs.at(-1)).toMatchObject({ status: 200 }))
  }
  isOver = true
  await Promise.all(callers.map(({ done }) => done))
  expect(lost).toEqual([])
})

test('behind nginx, wait answers pending at once, and each replica comes to know every outcome', async () => {
  const gate = createGate()
  const table = { '/a': serving(PNG), '/private': serving(PNG, { 'cache-control': 'no-store' }) }
  const origin = await startOrigin((...args) => gate.opened.then(() => routes(table)(...args)))
  const front = await deploy()
  const urls = ['/a', '/private', '/gone'].map((path) => origin.url + path)
  const render = async () =>
    (await front.batch(urls, { wait: 0 })).body.results.map(({ error }) => error?.code ?? 'ok')
  expect(await front.info(urls[0], { wait: 0 })).toMatchObject({
    status: 202,
    headers: { 'retry-after': '1', 'cache-control': 'no-store' },
  })
  expect(await render()).toEqual(Array(3).fill('pending'))
  gate.open()
  await eventually(async () => {
    for (let n = 0; n < 4; n++) expect(await render()).toEqual(['ok', 'ok', 'origin_rejected'])
  })
  expect(origin.requests.filter(({ url }) => url === '/private')).toHaveLength(2)
})

test('nginx passes a long data: URL, and each NDJSON line as it comes', async () => {
  const silent = await startOrigin(() => {})
  const front = await deploy()
  const dataUrl = `data:image/png;base64,${padded(60_000).toString('base64')}`
  expect((await front.info(dataUrl)).body).toMatchObject(SIZE)

  const body = JSON.stringify({ urls: ['nonsense', silent.url] })
  const response = await fetch(`${front.url}/batch`, { method: 'POST', headers: NDJSON, body })
  const reader = response.body.getReader()
  expect(JSON.parse(Buffer.from((await reader.read()).value))).toMatchObject({ index: 0 })
  await reader.cancel()
})

test.each([
  ['check', 'alerts.yml'],
  ['test', 'alerts.test.yml'],
])('the alert rules pass promtool %s', async (verb, file) => {
  const { status, stdout, stderr } = await run('promtool', [verb, 'rules', join(DEPLOY, file)])
  expect(status, stdout + stderr).toBe(0)
})

test('the metrics pass promtool, and hold every one that an alert names', async () => {
  const service = await spawnService()
  await service.upload(PNG)
  const { text } = await service.call('GET', '/metrics')
  expect(await run('promtool', ['check', 'metrics'], { input: text })).toMatchObject({ status: 0 })
  const names = read('alerts.yml').match(/imgpeek_\w+/g)
  expect(names.filter((name) => !text.includes(`# TYPE ${name} `))).toEqual([])
})

const ALERTED_JOB = /up\{job="(\w+)"\}/.exec(read('alerts.yml'))[1]

test('prometheus.yml is valid, and scrapes each replica of nginx as the job of the alerts', async () => {
  const folder = scratchFolder()
  const config = read('prometheus.yml')
  copyFileSync(join(DEPLOY, 'alerts.yml'), join(folder, 'alerts.yml'))
  writeFileSync(join(folder, 'metrics-key'), 'secret')
  writeFileSync(join(folder, 'prometheus.yml'), config.replace('/run/secrets', folder))
  const check = await run('promtool', ['check', 'config', join(folder, 'prometheus.yml')])
  expect(check.status, check.stdout + check.stderr).toBe(0)

  const targets = read('nginx.conf').match(/(?<=^ +server )\S+/gm)
  expect(parse(config).scrape_configs).toMatchObject([
    { job_name: ALERTED_JOB, static_configs: [{ targets }] },
  ])
})

test("the ServiceMonitor finds the Service's port, as the job of the alerts", () => {
  const objects = parseAllDocuments(read('kubernetes.yml')).map((each) => each.toJS())
  const { metadata, spec } = objects.find(({ kind }) => kind === 'Service')
  const { selector, jobLabel, endpoints } = parse(read('service-monitor.yml')).spec
  expect(metadata.labels).toMatchObject(selector.matchLabels)
  expect(metadata.labels[jobLabel]).toBe(ALERTED_JOB)
  expect(endpoints).toMatchObject([{ port: spec.ports[0].name }])
})
