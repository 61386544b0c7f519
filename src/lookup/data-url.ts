import { ImgpeekError } from '../base/errors.ts'
import { mediaType } from '../base/headers.ts'
import { percentDecode } from '../base/text.ts'
import type { Answer } from '../rules/judge.ts'
import type { ReadOptions } from '../sniff/read-options.ts'
import { sniff } from '../sources/buffer.ts'

export function isDataUrl(text: string): boolean {
  return /^\s*data:/i.test(text)
}

export function readDataUrl(text: string, read: ReadOptions): Answer {
  const { bytes, contentType } = decode(text)
  if (bytes.length === 0) throw new ImgpeekError('invalid_url', 'The data: URL holds no data.')
  return { result: sniff(bytes, read), declared: { contentType } }
}

/**
 * Decodes as browsers do, but keeps a `#` in text: SVG colours are often left unescaped, and a
 * fragment at the end could not change the header anyway.
 */
function decode(text: string): { bytes: Buffer; contentType: string | undefined } {
  const comma = text.indexOf(',')
  if (comma < 0)
    throw new ImgpeekError('invalid_url', 'The data: URL has no comma before its data.')
  const label = text.slice(text.indexOf(':') + 1, comma).trimEnd()
  const contentType = mediaType(label)
  const payload = text.slice(comma + 1)
  if (!/;\s*base64$/i.test(label)) return { bytes: percentDecode(payload), contentType }

  const base64 = percentDecode(payload.split('#', 1)[0] ?? '').toString('latin1')
  if (/[^\w+/=\s-]/.test(base64)) {
    throw new ImgpeekError('invalid_url', 'The data: URL says base64, but holds other characters.')
  }
  return { bytes: Buffer.from(base64, 'base64'), contentType }
}
