import { once } from 'node:events'
import { request } from 'node:http'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { expect, test, vi } from 'vitest'
import { sniffStream } from '../../src/sniff-entry.ts'
import { png, zeros } from '../support/builders/index.ts'
import { startOrigin } from '../support/origin.ts'

const file = png({ width: 3, height: 2 })

function stalledAfter(chunk: Buffer) {
  const stream = new Readable({ read() {} })
  stream.push(chunk)
  return stream
}

test('answers without the end of a Node stream, and destroys it', async () => {
  const stream = stalledAfter(file)
  const info = await sniffStream(stream)
  expect(info.width).toBe(3)
  expect(info).not.toHaveProperty('size')
  expect(stream.destroyed).toBe(true)
})

test('destroys a stream that it refuses', async () => {
  const stream = stalledAfter(zeros(1000))
  await expect(sniffStream(stream)).rejects.toMatchObject({ code: 'unsupported_format' })
  expect(stream.destroyed).toBe(true)
})

test('reads a stream that was paused, or whose start was read and put back', async () => {
  const stream = stalledAfter(file).pause()
  stream.unshift(stream.read(4))
  expect(await sniffStream(stream)).toMatchObject({ width: 3 })
})

test('a server can still respond to a request that it has read only in part', async () => {
  const server = await startOrigin(async (req, res) => res.end((await sniffStream(req)).format))
  const upload = request(server.url, { method: 'POST' })
  upload.write(file)
  const [response] = await once(upload, 'response')
  expect(await text(response)).toBe('png')
  upload.destroy()
})

test.each(['before', 'after'])('a stream destroyed %s the call is an error', async (when) => {
  const stream = stalledAfter(file.subarray(0, 9))
  if (when === 'before') stream.destroy()
  const answer = sniffStream(stream)
  stream.destroy()
  await expect(answer).rejects.toMatchObject({ code: 'ERR_STREAM_PREMATURE_CLOSE' })
})

test('cancels a web stream', async () => {
  const cancel = vi.fn()
  const stream = new ReadableStream({ start: (controller) => controller.enqueue(file), cancel })
  expect(await sniffStream(stream)).toMatchObject({ width: 3 })
  expect(cancel).toHaveBeenCalledOnce()
})

test('reads a web stream that is not async iterable, as Safari’s are', async () => {
  const stream = Object.assign(new Blob([file]).stream(), { [Symbol.asyncIterator]: undefined })
  expect(await sniffStream(stream)).toMatchObject({ width: 3 })
  expect(stream.locked).toBe(false)
})

test('answers from one branch of a tee, and leaves the other whole', async () => {
  const [checked, kept] = new Blob([file, zeros(200_000)]).stream().tee()
  expect(await sniffStream(checked)).toMatchObject({ width: 3 })
  expect((await new Response(kept).blob()).size).toBe(file.length + 200_000)
})

test('with maxBytes, gives up on a stream that never ends', async () => {
  async function* endless() {
    for (;;) yield Buffer.concat([file], 1_000_000)
  }
  await expect(sniffStream(endless(), { maxBytes: 5_000_000 })).rejects.toMatchObject({
    violations: [{ rule: 'maxBytes', actual: null }],
  })
})

test('gives the size when it reaches the end, past empty chunks', async () => {
  const stream = Readable.from([zeros(0), file, zeros(0), zeros(7)])
  const info = await sniffStream(stream, { detail: 'full' })
  expect(info).toMatchObject({ size: file.length + 7, trailingBytes: 7 })
})

test('passes on the stream’s own error', async () => {
  const stream = stalledAfter(file.subarray(0, 9))
  const answer = sniffStream(stream)
  stream.destroy(new Error('unplugged'))
  await expect(answer).rejects.toThrow('unplugged')
})

test.each([
  ['a buffer', file],
  ['nothing', undefined],
  ['a stream of strings', Readable.from(['<svg/>'])],
])('refuses %s', async (_name, input) => {
  await expect(sniffStream(input as never)).rejects.toMatchObject({ code: 'invalid_request' })
})
