import { once } from 'node:events'
import { PassThrough, Readable, Writable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { sniffStream } from '../../src/sniff-entry.ts'
import { png, pngChunk, zeros } from '../support/builders/index.ts'

const CHUNK_BYTES = 16 * 1024
const FILE = png({ width: 3, height: 2, after: pngChunk('paDd', zeros(1_000_000)) })

/** A source that gives a chunk whenever it is asked, and counts what it has given. */
function sourceOf(content = FILE) {
  const source = new Readable({
    highWaterMark: CHUNK_BYTES,
    read() {
      const chunk = content.subarray(source.given, source.given + CHUNK_BYTES)
      source.given += chunk.length
      source.push(chunk.length > 0 ? chunk : null)
    },
  })
  return Object.assign(source, { given: 0 })
}

async function throughPipeline(source, ...transforms) {
  const sink = new PassThrough()
  return (await Promise.all([buffer(sink), pipeline(source, ...transforms, sink)]))[0]
}

const READERS = {
  pipe: (source) => buffer(source.pipe(new PassThrough())),
  pipeline: (source) => throughPipeline(source),
  'pipeline with a generator': (source) =>
    throughPipeline(source, async function* (chunks) {
      yield* chunks
    }),
  'a data listener': async (source) => {
    const chunks = []
    await once(
      source.on('data', (chunk) => chunks.push(chunk)),
      'end',
    )
    return Buffer.concat(chunks)
  },
  'a web stream': (source) => buffer(Readable.toWeb(source)),
}

describe.each(Object.entries(READERS))('beside %s', (_name, read) => {
  /** Like a socket, it has nothing to give in the turn in which its readers start. */
  const upload = (content) => sourceOf(content).pipe(new PassThrough())

  test.each([{}, { intact: true }])('that came first, with %j, both get all', async (options) => {
    const source = upload()
    const [copy, info] = await Promise.all([read(source), sniffStream(source, options)])
    expect([copy.equals(FILE), info.width]).toEqual([true, 3])
  })

  test.each([{}, { intact: true }])('that came second, with %j, both get all', async (options) => {
    const source = sourceOf()
    const [info, copy] = await Promise.all([sniffStream(source, options), read(source)])
    expect([copy.equals(FILE), info.width]).toEqual([true, 3])
  })

  test('a refusal leaves the stream whole', async () => {
    const source = upload(zeros(500_000))
    const copy = read(source)
    await expect(sniffStream(source)).rejects.toMatchObject({ code: 'unsupported_format' })
    expect((await copy).length).toBe(500_000)
  })
})

test('a slow destination sets the pace, even when the whole file is needed', async () => {
  const source = sourceOf()
  let written = 0
  let lead = 0
  const slow = new Writable({
    highWaterMark: CHUNK_BYTES,
    write(chunk, _encoding, done) {
      written += chunk.length
      lead = Math.max(lead, source.given - written)
      setImmediate(done)
    },
  })
  const [, info] = await Promise.all([
    pipeline(source, slow),
    sniffStream(source, { intact: true }),
  ])
  expect([info.size, written]).toEqual([FILE.length, FILE.length])
  expect(lead).toBeLessThanOrEqual(4 * CHUNK_BYTES)
})

test('a stream that its other reader has paused stays paused', async () => {
  const source = sourceOf()
    .on('data', () => {})
    .pause()
  const answer = sniffStream(source)
  await nextTurn()
  expect(source.readableDidRead).toBe(false)
  source.resume()
  expect(await answer).toMatchObject({ width: 3 })
})

const fullDisk = () => new Writable({ write: (_chunk, _encoding, done) => done(new Error('full')) })

test('when the destination of a pipe fails, it reads on alone', async () => {
  const source = sourceOf()
  source.pipe(fullDisk()).on('error', () => {})
  expect(await sniffStream(source, { intact: true })).toMatchObject({ size: FILE.length })
})

test('when a pipeline fails, it gives the same error', async () => {
  const source = sourceOf()
  const both = [pipeline(source, fullDisk()), sniffStream(source, { intact: true })]
  expect(await Promise.allSettled(both)).toMatchObject(
    Array(2).fill({ reason: { message: 'full' } }),
  )
})

test('it leaves no listener behind', async () => {
  const source = sourceOf().on('data', () => {})
  const counts = () =>
    ['data', 'end', 'error', 'close', 'removeListener'].map((event) => source.listenerCount(event))
  const before = counts()
  await sniffStream(source)
  expect(counts()).toEqual(before)
})

test('a stream whose start has gone to another reader is refused, and left whole', async () => {
  const source = sourceOf()
  const sink = source.pipe(new PassThrough())
  await once(source, 'pause')
  await expect(sniffStream(source)).rejects.toMatchObject({
    code: 'invalid_request',
    message: expect.stringContaining('no await between'),
  })
  expect((await buffer(sink)).equals(FILE)).toBe(true)
})

test('a web stream that has a reader is refused, with the way out', async () => {
  const stream = new Blob([FILE]).stream()
  const copy = buffer(stream)
  await expect(sniffStream(stream)).rejects.toMatchObject({
    code: 'invalid_request',
    message: expect.stringContaining('tee()'),
  })
  expect((await copy).equals(FILE)).toBe(true)
})
