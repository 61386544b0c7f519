import { ImgpeekError } from '../../../src/base/errors.ts'
import type { Detail, ImageInfo } from '../../../src/sniff/info.ts'
import { Sniffer } from '../../../src/sniff/sniffer.ts'
import { sniff } from '../../../src/sources/buffer.ts'

export type Outcome = Partial<ImageInfo> & { code?: string; message?: string }

/** The answer less its `size`, which depends on the source, or our error. Any other is thrown. */
function outcomeOf(read: () => ImageInfo): Outcome {
  try {
    const { size: _size, ...info } = read()
    return info
  } catch (error) {
    if (error instanceof ImgpeekError) return { code: error.code, message: error.message }
    throw error
  }
}

export function whole(file: Uint8Array, detail: Detail = 'header'): Outcome {
  return outcomeOf(() => sniff(file, { detail }))
}

/** Pushes every byte in order, in chunks whose lengths go round `lengths`. */
export function streamed(file: Uint8Array, lengths: number[], detail: Detail = 'header'): Outcome {
  return outcomeOf(() => {
    const sniffer = new Sniffer({ detail })
    for (let offset = 0, i = 0; offset < file.length; i++) {
      const chunk = file.subarray(offset, offset + (lengths[i % lengths.length] as number))
      const info = sniffer.push(offset, chunk)
      if (info) return info
      offset += chunk.length
    }
    return sniffer.end(file.length)
  })
}

/** Pushes what the sniffer asks for, and at least `least` bytes at a time. Notes each range. */
export function seeking(
  file: Uint8Array,
  least: number,
  detail: Detail = 'header',
  ranges: [start: number, end: number][] = [],
): Outcome {
  return outcomeOf(() => {
    const sniffer = new Sniffer({ detail })
    sniffer.expectSize(file.length)
    for (;;) {
      const start = sniffer.nextOffset
      const end = Math.min(file.length, start + least)
      ranges.push([start, end])
      const info = sniffer.push(start, file.subarray(start, end))
      if (info) return info
      if (sniffer.nextOffset >= file.length) throw new Error('Bytes past the end were asked for.')
    }
  })
}
