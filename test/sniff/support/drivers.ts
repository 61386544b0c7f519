import { ImgpeekError } from '../../../src/base/errors.ts'
import type { Detail, ImageInfo } from '../../../src/sniff/info.ts'
import type { ReadOptions } from '../../../src/sniff/read-options.ts'
import { Sniffer } from '../../../src/sniff/sniffer.ts'
import { sniff } from '../../../src/sources/buffer.ts'

export type Outcome = Partial<ImageInfo> & { code?: string; message?: string }

/** What to read; a detail stands for itself alone. */
export type Read = ReadOptions | Detail

const optionsOf = (read: Read): ReadOptions => (typeof read === 'string' ? { detail: read } : read)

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

export function whole(file: Uint8Array, read: Read = 'header'): Outcome {
  return outcomeOf(() => sniff(file, optionsOf(read)))
}

/** Pushes every byte in order, in chunks whose lengths go round `lengths`. */
export function streamed(file: Uint8Array, lengths: number[], read: Read = 'header'): Outcome {
  return outcomeOf(() => {
    const sniffer = new Sniffer(optionsOf(read))
    for (let offset = 0, i = 0; offset < file.length; i++) {
      const chunk = file.subarray(offset, offset + (lengths[i % lengths.length] as number))
      const info = sniffer.push(offset, chunk)
      if (info) return info
      offset += chunk.length
    }
    return sniffer.end(file.length)
  })
}

/** Pushes `least` bytes at a time, or what an origin would be asked for. Notes each range. */
export function seeking(
  file: Uint8Array,
  least: number | 'as an origin',
  read: Read = 'header',
  ranges: [start: number, end: number][] = [],
): Outcome {
  return outcomeOf(() => {
    const sniffer = new Sniffer(optionsOf(read))
    sniffer.expectSeekable(file.length)
    for (;;) {
      const start = sniffer.nextOffset
      const wanted =
        least === 'as an origin'
          ? Math.max(sniffer.neededUpTo, start + sniffer.readAhead(ranges.length))
          : start + least
      const end = Math.min(file.length, wanted)
      ranges.push([start, end])
      const info = sniffer.push(start, file.subarray(start, end))
      if (info) return info
      if (sniffer.nextOffset >= file.length) throw new Error('Bytes past the end were asked for.')
    }
  })
}
