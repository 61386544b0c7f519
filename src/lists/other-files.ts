// Files that people take for lists. Each is refused by its name, and not as a run of bad rows.

import { badList, type OptionNames } from './entry.ts'
import type { Line } from './lines.ts'

const SAVE_AS_CSV = 'save it as CSV'
const UNPACK = 'unpack it, or use gzip'
const SIGNATURES: [start: string, kind: string, advice: string][] = [
  ['PK\x03\x04', 'a spreadsheet (.xlsx, .ods) or a zip archive', SAVE_AS_CSV],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook (.xls)', SAVE_AS_CSV],
  ['PAR1\x15', 'a Parquet file', SAVE_AS_CSV],
  ['SQLite format', 'an SQLite database', SAVE_AS_CSV],
  ['{\\rtf', 'rich text (.rtf)', 'save it as plain text'],
  ['%PDF-', 'a PDF document', 'save it as plain text'],
  ['\x28\xb5\x2f\xfd', 'compressed with Zstandard', UNPACK],
  ['\xfd7zXZ', 'compressed with xz', UNPACK],
  ['BZh91AY', 'compressed with bzip2', UNPACK],
]

const MARKUP_START = /^\s*<(?:[?!]|[a-z][\w-]*(?::\w+)?(?:[\s>]|$))/i

export function refuseBinaryFiles(start: Uint8Array): void {
  const text = String.fromCharCode(...start.subarray(0, 16))
  const [, kind, advice] = SIGNATURES.find(([signature]) => text.startsWith(signature)) ?? []
  if (kind) throw badList(`The list is ${kind}, not text: ${advice}.`)
}

export function refuseMarkup(lines: Line[], { separator }: OptionNames): void {
  const [first] = lines
  if (!first) return
  if (/^\s*```/.test(first.text)) {
    const fence = 'a Markdown fence, which is not valid JSON or CSV'
    throw badList(`Line ${first.number} is ${fence}: remove it.`)
  }
  if (!MARKUP_START.test(first.text)) return
  const isSitemap = lines.some(({ text }) => /<(?:urlset|sitemapindex)\b/.test(text))
  const kind = isSitemap ? 'an XML sitemap' : 'XML or HTML'
  const advice = `put its URLs one on a line. If it is a table, give ${separator}`
  throw badList(`Line ${first.number} starts ${kind}, not a list: ${advice}.`)
}
