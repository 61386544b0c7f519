import { Readable } from 'node:stream'
import { expect, test, vi } from 'vitest'
import { sniffStream } from '../../src/sniff-entry.ts'
import { png, zeros } from '../support/builders/index.ts'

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
