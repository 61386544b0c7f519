import type { Bytes } from '../../bytes.ts'
import { corrupt } from '../../failures.ts'
import { HDR_TRANSFERS } from '../../parts.ts'
import { blockReader } from '../block.ts'
import { decodeText, decodeWideText } from '../text.ts'

const HEADER_BYTES = 128
const ENTRY_BYTES = 12
const MAX_TAGS = 1000
/** Room for a description in every language. */
const MAX_DESCRIPTION_BYTES = 16 * 1024
/** A tag's type, and four reserved bytes. */
const TYPE_BYTES = 8

/** An ICC profile's description and transfer function. Its tables are never fetched. */
export const readIcc = blockReader(['color'], function* (found, block) {
  const header = yield* block.read(0, HEADER_BYTES + 4)
  const count = header.u32be(HEADER_BYTES)
  if (!header.has('acsp', 36) || count > MAX_TAGS) throw corrupt('A block is no ICC profile.')
  const table = yield* block.read(header.length, count * ENTRY_BYTES)
  for (let at = 0; at < table.length; at += ENTRY_BYTES) {
    const isDescription = table.has('desc', at)
    if (!isDescription && !table.has('cicp', at)) continue
    const length = Math.min(table.u32be(at + 8), MAX_DESCRIPTION_BYTES)
    found.spend('bytes', MAX_DESCRIPTION_BYTES)
    const tag = yield* block.read(table.u32be(at + 4), length)
    if (isDescription) found.color.profile ||= parseDescription(tag)
    else found.color.hdr ??= HDR_TRANSFERS[tag.u8(TYPE_BYTES + 1)]
  }
})

function parseDescription(tag: Bytes): string {
  if (tag.has('mluc')) return parseLocalized(tag)
  if (tag.has('text')) return decodeText(tag.slice(TYPE_BYTES))
  if (!tag.has('desc')) throw corrupt('An ICC description is of no known type.')
  const text = tag.slice(TYPE_BYTES + 4)
  return decodeText(text.slice(0, Math.min(tag.u32be(TYPE_BYTES), text.length)))
}

/** American English, or else any English, or else the first language. */
function parseLocalized(tag: Bytes): string {
  const count = tag.u32be(TYPE_BYTES)
  if (count === 0) return ''
  const first = TYPE_BYTES + 8
  const end = Math.min(first + count * ENTRY_BYTES, tag.length)
  let record: number | undefined
  for (let at = first; at < end; at += ENTRY_BYTES) {
    if (tag.has(record ? 'enUS' : 'en', at)) record = at
  }
  record ??= first
  return decodeWideText(tag.slice(tag.u32be(record + 8), tag.u32be(record + 4)), false)
}
