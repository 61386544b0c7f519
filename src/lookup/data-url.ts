import type { Cancellation } from '../base/cancellation.ts'
import { ImgpeekError } from '../base/errors.ts'
import { mediaType } from '../base/headers.ts'
import type { MemoryBudget } from '../base/memory-budget.ts'
import { percentDecode } from '../base/text.ts'
import { yieldIfLate } from '../base/turn.ts'
import type { Answer } from '../rules/judge.ts'
import type { ReadOptions } from '../sniff/read-options.ts'
import { sniffSlices } from '../sources/slices.ts'

/** A data: URL may be megabytes long, so it is decoded and read in slices, with other requests in between. */
const SLICE_LENGTH = 64 * 1024
const MAX_TYPE_LENGTH = 255

export function isDataUrl(text: string): boolean {
  return /^\s*data:/i.test(text)
}

/**
 * Decodes as browsers do, but keeps a `#` in text: SVG colours are often left unescaped, and a
 * fragment at the end could not change the header anyway.
 */
export async function readDataUrl(
  text: string,
  read: ReadOptions,
  cancellation: Cancellation,
  memory: MemoryBudget,
): Promise<Answer> {
  const comma = text.indexOf(',')
  if (comma < 0) throw invalid('has no comma before its data')
  const label = text.slice(text.indexOf(':') + 1, comma).trimEnd()
  const payload = text.slice(comma + 1)
  const isBase64 = /^;\s*base64$/i.test(label.slice(label.lastIndexOf(';')))
  const pause = async (): Promise<void> => {
    await yieldIfLate()
    cancellation.throwIfCancelled()
  }

  const bytes = Buffer.allocUnsafe(Buffer.byteLength(payload))
  let size = 0
  for (const slice of isBase64 ? base64Decoded(payload) : percentDecoded(payload)) {
    size += slice.copy(bytes, size)
    await pause()
  }
  if (size === 0) throw invalid('holds no data')

  const slice = async (offset: number, length: number): Promise<Buffer> => {
    await pause()
    return bytes.subarray(offset, offset + length)
  }
  const contentType = mediaType(label.slice(0, MAX_TYPE_LENGTH))
  const reservation = memory.reserve()
  try {
    const result = await sniffSlices(
      { size, slice, noteHeld: (held) => reservation.resize(held) },
      read,
    )
    return { result, declared: { contentType } }
  } finally {
    reservation.release()
  }
}

function* percentDecoded(text: string): Generator<Buffer> {
  for (let start = 0; start < text.length; ) {
    const slice = text.slice(start, start + SLICE_LENGTH)
    // An escape or a surrogate pair that the cut would split goes to the next slice.
    const tail = slice.length === SLICE_LENGTH && /%.?$|[\ud800-\udbff]$/s.exec(slice.slice(-2))
    const length = slice.length - (tail ? tail[0].length : 0)
    yield percentDecode(slice.slice(0, length))
    start += length
  }
}

function* base64Decoded(text: string): Generator<Buffer> {
  let rest = ''
  for (const slice of percentDecoded(text.split('#', 1)[0] ?? '')) {
    const digits = rest + slice.toString('latin1').replace(/\s+/g, '')
    if (/[^\w+/=-]/.test(digits)) throw invalid('says base64, but holds other characters')
    const whole = digits.length - (digits.length % 4)
    yield Buffer.from(digits.slice(0, whole), 'base64')
    rest = digits.slice(whole)
  }
  yield Buffer.from(rest, 'base64')
}

function invalid(fault: string): ImgpeekError {
  return new ImgpeekError('invalid_url', `The data: URL ${fault}.`)
}
