import { runInNewContext } from 'node:vm'
import { expect, test } from 'vitest'
import { sniff } from '../../src/sniff-entry.ts'
import { bytes } from '../support/builders/index.ts'

const file = bytes('<svg width="3" height="2"/>')
const expected = { width: 3, height: 2, size: file.length }

test('takes a Buffer, a view into more bytes, an ArrayBuffer, or an array of another realm', () => {
  const view = new Uint8Array(bytes('before', file, 'after')).subarray(6, -5)
  const foreign = runInNewContext('Uint8Array.from(file)', { file })
  for (const input of [file, view, new Uint8Array(file).buffer, foreign]) {
    expect(sniff(input)).toMatchObject(expected)
  }
})

test.each([
  ['photo.png', undefined, 'but got string'],
  [null, undefined, 'but got null'],
  [[1, 2], undefined, 'but got Array'],
  [file, 'full', 'options must be an object'],
  [file, { detail: 'all' }, 'header or full'],
])('names a wrong argument (%#)', (input, options, cause) => {
  const message = expect.stringContaining(cause)
  expect(() => sniff(input as never, options as never)).toThrow(
    expect.objectContaining({ code: 'invalid_request', message }),
  )
})
