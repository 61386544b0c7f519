import { TextDecoder } from 'node:util'
import { ImgpeekError } from './errors.ts'

/**
 * Decodes text as it arrives: UTF-8, or UTF-16 as Windows tools write it. Without a byte-order mark
 * UTF-16 is told by its NULs, so the text must start with ASCII, as JSON and URLs do.
 */
export class UnicodeDecoder {
  private decoder: TextDecoder | undefined = undefined
  private start: Uint8Array = new Uint8Array(0)

  decode(chunk: Uint8Array): string {
    if (this.decoder) return this.run(chunk, true)
    this.start = Buffer.concat([this.start, chunk])
    return this.start.length < 2 ? '' : this.run(this.start, true)
  }

  end(): string {
    return this.run(this.decoder ? undefined : this.start, false)
  }

  private run(bytes: Uint8Array | undefined, stream: boolean): string {
    this.decoder ??= new TextDecoder(encodingOf(this.start), { fatal: true })
    try {
      return this.decoder.decode(bytes, { stream })
    } catch {
      throw new ImgpeekError('invalid_request', 'The list is not UTF-8 text: save it as UTF-8.')
    }
  }
}

function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xfe || first === 0) return 'utf-16be'
  return first === 0xff || second === 0 ? 'utf-16le' : 'utf-8'
}
