// A program for resolver.test.ts: it runs one scenario against the built library and prints the result.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { png } from '../../support/builders/index.ts'
import { startDns } from '../../support/dns.ts'
import { serving } from '../../support/handlers.ts'

const { createProber } = await import(process.env.LIBRARY)
const [HERE, NAMESAKE] = ['127.0.0.1', '127.0.0.3']
const SEARCH = '.svc.cluster.test'

const zone = {}
const asked = new Set()
await startDns((name, family) => {
  asked.add(name)
  if (name.startsWith('hang')) return new Promise(() => {})
  return (typeof zone[name] === 'function' ? zone[name](family) : zone[name]) ?? 'NXDOMAIN'
}, 53)
for (const [width, host] of [HERE, NAMESAKE].entries()) {
  const image = serving(png({ width: width + 1, height: 1 }), { connection: 'close' })
  await once(createServer(image).listen(80, host), 'listening')
}

const prober = createProber({ allowNetworks: ['127.0.0.0/8', '::1'], timeoutMs: 20_000 })
/** The address that answered for a name, or why none did. */
const reach = (name, path = '') =>
  prober.probe(`http://${name}/${path}`).then(
    ({ width }) => [HERE, NAMESAKE][width - 1],
    (error) => error.reason ?? error.code,
  )
const hanging = (count) => Array.from({ length: count }, (_, n) => `http://hang${n}.test/`)
async function until(holds) {
  while (!holds()) await sleep(20)
}

const scenarios = {
  async search() {
    Object.assign(zone, { [`a.shop${SEARCH}`]: [HERE], 'a.shop': [NAMESAKE] })
    Object.assign(zone, { [`b.shop${SEARCH}`]: [HERE], 'b.shop': 'SERVFAIL' })
    const reached = [await reach('a.shop'), await reach('b.shop')]
    return { reached, askedOutside: asked.has('a.shop'), absolute: await reach('a.shop.') }
  },

  async hosts() {
    zone['pinned.test'] = [NAMESAKE]
    return [await reach('pinned.test'), await reach('zoned.test')]
  },

  async lateFamily() {
    zone['dual.test'] = (family) => sleep(family === 'ipv4' ? 300 : 0, ['::1', HERE])
    return reach('dual.test')
  },

  async remembering() {
    const missing = await reach('new.test')
    let queries = 0
    zone['new.test'] = () => {
      queries++
      return [HERE]
    }
    await Promise.all([reach('new.test', 'a'), reach('new.test', 'b')])
    return { missing, later: await reach('new.test', 'c'), queries }
  },

  async hangingBatch() {
    zone['well.test'] = [HERE]
    let hasEnded = false
    const end = () => (hasEnded = true)
    prober.probeAll(hanging(1000)).then(end, end)
    await until(() => asked.size >= 200)
    const reached = [await reach('well.test'), await reach('missing.test')]
    return { reached, hasEnded }
  },
}

console.log(JSON.stringify(await scenarios[process.argv[2]]()))
// An orderly exit would wait for the name that hangs in this process.
process.kill(process.pid, 'SIGKILL')
