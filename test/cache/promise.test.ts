import { setTimeout as sleep } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import fc from 'fast-check'
import { Redis } from 'ioredis'
import { expect, onTestFinished, test } from 'vitest'
import { Cancellation } from '../../src/base/cancellation.ts'
import { storeKey } from '../../src/cache/codec.ts'
import { createEngine } from '../../src/library/engine.ts'
import { Caller } from '../../src/lookup/caller.ts'
import { readOptionsFor } from '../../src/rules/judge.ts'
import { readProberOptions } from '../../src/settings/read.ts'
import { Sniffer } from '../../src/sniff/sniffer.ts'
import { png, pngChunk } from '../support/builders/index.ts'
import { skipTime } from '../support/clock.ts'
import { serving } from '../support/handlers.ts'
import { createGate, eventually } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { asUser, leastUser, startRedis, startRelay } from '../support/redis.ts'

// Three things must hold for every history of one URL. A version is the image's width.
//
// - Every answer equals the upload of one version, with the same options.
// - Once a refresh or purge has been answered, no later lookup gets an older version: on that replica at
//   once, and on the others 3 s after Redis has it.
// - While Redis works, no lookup gets an older version than an earlier hit with the same options.

const SEED = Number(process.env.SEED ?? 1)
const RUNS = Number(process.env.RUNS ?? 120)

const FAULTS = {
  'refuse SET': { acl: ['-set'] },
  'refuse writes': { acl: ['-set', '-del'] },
  'refuse everything': { acl: ['-get', '-set', '-del'] },
  'drop commands': { onCommands: (_data, _redis, client) => client.destroy() },
  'drop replies': {
    onCommands: (data, redis, client) => redis.write(data, () => client.destroy()),
  },
}

const OPTIONS = [
  {},
  { detail: 'full' },
  { include: ['metadata'] },
  { include: ['color', 'tags'], noLocation: true },
]

/** All versions have the same length. With `padding`, the title takes a second range. */
function fileOf(version, padding) {
  const title = pngChunk('tEXt', `Title\0${String(version).padStart(3, '0')}`)
  return png({ width: version, height: 1, after: [pngChunk('fiLl', Buffer.alloc(padding)), title] })
}

function uploadOf(bytes, read) {
  const sniffer = new Sniffer(read)
  sniffer.expectSize(bytes.length)
  return sniffer.push(0, bytes) ?? sniffer.end(bytes.length)
}

const replica = fc.nat(1)
const step = (weight, name, ...args) => ({
  weight,
  arbitrary: fc.tuple(fc.constant(name), ...args),
})
const lookUp = (weight) =>
  step(
    weight,
    'lookUp',
    replica,
    fc.constantFrom(0, 0, 1, 2, 3),
    fc.boolean(),
    fc.constantFrom(undefined, undefined, 0),
  )
const change = fc.oneof(
  step(2, 'replaceAndPurge', replica),
  step(1, 'replaceAndRefresh', replica, fc.boolean()),
)
const some = (...steps) => fc.array(fc.oneof(...steps), { minLength: 1, maxLength: 4 })
const before = some(
  lookUp(6),
  step(1, 'replaceAndRefresh', replica, fc.constant(true)),
  step(2, 'replace'),
  step(1, 'leave', fc.nat(3)),
  step(2, 'delayWrites', replica),
  step(2, 'fail', replica, fc.constantFrom(...Object.keys(FAULTS))),
)
const after = some(
  lookUp(2),
  step(1, 'replace'),
  step(1, 'leave', fc.nat(3)),
  step(2, 'endSlowFetch', fc.nat(3)),
  step(2, 'letPass', fc.constantFrom(1000, 2000, 3000)),
  step(3, 'askBothLater'),
  step(1, 'mend', replica),
)
// A later change would cover up most of what went wrong with an earlier one, so there are few.
const acts = fc.array(fc.tuple(before, change, after), { minLength: 1, maxLength: 2 })
const plots = fc
  .tuple(fc.boolean(), acts)
  .map(([isCached, drawn]) => [
    ...(isCached ? [['askBothLater']] : []),
    ...drawn.flatMap(([first, main, last]) => [...first, main, ...last]),
  ])

async function startReplica(redis, admin, name, limits) {
  const relay = await startRelay(redis)
  const options = { allowNetworks: ['127.0.0.1/32'], timeoutMs: 1e9, redisUrl: asUser(name, relay) }
  const { lookup, redis: store, close } = createEngine(readProberOptions({ ...options, ...limits }))
  onTestFinished(close)
  await store.opened

  // From a delayed write on, commands wait in their order, as on a slow connection.
  const line = { commands: 0, isArmed: false, gate: undefined }
  for (const method of ['get', 'add', 'replace', 'invalidate']) {
    const send = store[method].bind(store)
    store[method] = async (...args) => {
      if (line.isArmed && ['add', 'replace'].includes(method)) line.gate ??= createGate()
      await line.gate?.opened
      line.commands++
      return send(...args).finally(() => line.commands--)
    }
  }
  async function setFault({ acl = ['+get', '+set', '+del'], onCommands } = {}) {
    relay.onCommands = onCommands
    await admin.acl('SETUSER', name, ...acl)
  }
  return { lookup, store, line, setFault }
}

/** One URL's history. */
function createStory(url, replicas, file, clock) {
  const key = storeKey(url)
  const changes = []
  const running = []
  const violations = []

  const callers = []
  const newestHits = new Map()
  let isRedisSound = true

  /** Gives `undefined` if the caller has left, or has got no answer because of the queue or `wait`. */
  async function find(index, options) {
    const request = new Cancellation()
    callers.push(request)
    const found = await replicas[index].lookup.find(url, options, new Caller(request)).catch(() => {
      expect(request.reason).toBeDefined()
    })
    callers.splice(callers.indexOf(request), 1)
    if (!found || ['overloaded', 'pending'].includes(found.result.code)) return undefined
    const { url: _url, etag: _etag, ...answer } = found.result
    const upload = answer.width && uploadOf(fileOf(answer.width, file.padding), options.read)
    if (!isDeepStrictEqual(answer, { ...upload })) violations.push({ index, answer, upload })
    return found
  }
  const isPending = (index) => replicas[index].store.pendingEpoch(key) !== undefined
  function change(index, work) {
    const version = ++file.version
    running.push(
      work().then((isDone) => isDone && changes.push({ index, version, showsAt: Infinity })),
    )
  }
  async function settle() {
    do await sleep(2)
    while (replicas.some(({ line }) => line.commands > 0))
  }

  const story = {
    settle,
    replace: () => void file.version++,
    replaceAndPurge: (index) =>
      change(index, () => replicas[index].lookup.purge(url).then(() => true)),
    replaceAndRefresh(index, isSlow) {
      file.isSlow = isSlow
      change(index, () => find(index, { read: { detail: 'header' }, refresh: true }))
    },
    lookUp(index, variant, isSlow, wait) {
      file.isSlow = isSlow
      // Without Redis, a replica cannot know that what it remembers for `wait` has been purged elsewhere.
      const isCutOff = wait !== undefined && !isRedisSound
      // A replica whose purge is pending may have written over another's tombstone.
      const isInForce = (each) =>
        each.index === index || (each.showsAt <= clock.ms && !isPending(1 - index) && !isCutOff)
      const asked = `${index} ${variant} ${wait}`
      const newestHit = (isRedisSound && wait === undefined && newestHits.get(asked)) || 1
      const least = Math.max(newestHit, ...changes.filter(isInForce).map(({ version }) => version))
      const finding = find(index, { read: readOptionsFor(OPTIONS[variant]), wait })
      running.push(
        finding.then((found) => {
          if (found?.result.width < least) violations.push({ index, least, result: found.result })
          if (found?.cache === 'hit') newestHits.set(asked, found.result.width)
        }),
      )
    },
    leave: (index) => callers[index % callers.length]?.cancel(new Error('The caller has left.')),
    endSlowFetch: (index) => file.held.splice(index % file.held.length, 1)[0]?.(),
    delayWrites(index) {
      isRedisSound = false
      replicas[index].line.isArmed = true
    },
    /** No command takes seconds, so those under way end first. */
    async letPass(ms) {
      for (const { line } of replicas) {
        line.gate?.open()
        Object.assign(line, { isArmed: false, gate: undefined })
      }
      await settle()
      if (!isPending(0) && !isPending(1)) {
        for (const each of changes) each.showsAt = Math.min(each.showsAt, clock.ms + 3000)
      }
      clock.ms += ms
      clock.skip(ms)
    },
    async askBothLater() {
      await story.letPass(3000)
      for (const index of [0, 1]) for (const variant of [0, 2]) story.lookUp(index, variant, false)
    },
    fail(index, fault) {
      isRedisSound = false
      return replicas[index].setFault(FAULTS[fault])
    },
    async mend(index) {
      await story.letPass(0)
      await replicas[index].setFault()
      const { store } = replicas[index]
      await eventually(() =>
        expect([store.state === 'down', isPending(index)]).toEqual([false, false]),
      )
    },
    async end() {
      file.isSlow = false
      for (const release of file.held.splice(0)) release()
      for (const index of [0, 1]) await story.mend(index)
      await Promise.all(running)
      await story.askBothLater()
      await Promise.all(running)
      return violations
    },
  }
  return story
}

test.each([
  ['room in the queue', {}],
  ['a queue that is often full', { originConcurrency: 2, maxQueue: 1 }],
])(
  'with %s, every answer is one version, and none is too old',
  {
    timeout: RUNS * 4000,
  },
  async (_, limits) => {
    const redis = await startRedis({ config: [leastUser('first'), leastUser('second')] })
    const admin = new Redis(redis.url)
    onTestFinished(() => admin.disconnect())
    const clock = { ms: 0, skip: skipTime() }

    const file = { version: 1, control: '', hasTag: true, padding: 0, isSlow: false, held: [] }
    const origin = await startOrigin((...args) => {
      const headers = {
        ...(file.hasTag && { etag: `"${file.version}"` }),
        'cache-control': file.control,
      }
      const answer = serving(fileOf(file.version, file.padding), headers)
      if (file.isSlow) file.held.push(() => answer(...args))
      else answer(...args)
    })
    const replicas = await Promise.all(
      ['first', 'second'].map((name) => startReplica(redis, admin, name, limits)),
    )

    let count = 0
    const controls = fc.constantFrom('max-age=3600', 'max-age=3600', 'no-cache', 'no-store')
    // With no validator, versions of one length can be mixed between ranges, so that file takes one range.
    const origins = fc.constantFrom(
      { hasTag: true, padding: 0 },
      { hasTag: true, padding: 200_000 },
      { hasTag: false, padding: 0 },
    )
    const property = fc.asyncProperty(plots, controls, origins, async (plot, control, kind) => {
      Object.assign(file, { version: 1, control, ...kind })
      const story = createStory(`${origin.url}/${count++}`, replicas, file, clock)
      for (const [name, ...args] of plot) {
        await story[name](...args)
        await story.settle()
      }
      expect(await story.end()).toEqual([])
    })
    await fc.assert(property, { seed: SEED, numRuns: RUNS, endOnFailure: true })
  },
)
