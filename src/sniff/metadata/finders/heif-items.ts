import { inflate } from '#codecs'
import { type Bytes, NO_BYTES } from '../../bytes.ts'
import { type Box, FULL_BOX_BYTES, find, inside } from '../../containers/boxes.ts'
import { type Base, forEachExtent } from '../../containers/heif/extents.ts'
import { idBytes, primaryId, references } from '../../containers/heif/items.ts'
import { corrupt } from '../../failures.ts'
import type { Parsing } from '../../parsing.ts'
import { TOPICS } from '../../parts.ts'
import type { Reader } from '../../reader.ts'
import type { Agenda } from '../agenda.ts'
import { Block } from '../block.ts'
import { readOffsetExif } from '../blocks/exif.ts'
import { readXmp } from '../blocks/xmp.ts'
import type { Findings } from '../findings.ts'

const XMP_TYPE = 'application/rdf+xml'
const MAX_ENTRY_BYTES = 1024

export interface Item {
  id: number
  /** A four-character code, or for a `mime` item its content type. */
  type: string
  isEncoded: boolean
}

interface Extent {
  base: Base
  offset: number
  length: number
}

/** The items of `iinf` that are not coded pictures. */
export function listItems(meta: readonly Box[], found: Findings): Item[] {
  const iinf = find(meta, 'iinf')
  const entries = iinf ? inside(meta, 'iinf', FULL_BOX_BYTES + idBytes(iinf)) : []
  found.spend('entries', entries.length)
  return entries.flatMap((entry) => (entry.is('infe') && parseEntry(entry.body)) || [])
}

/** Plans to read the EXIF and XMP that describe the primary item, or that describe no item. */
export function planItems(
  file: Reader,
  found: Findings,
  meta: readonly Box[],
  items: readonly Item[],
  agenda: Agenda,
): void {
  const primary = primaryId(meta)
  const links = references(find(meta, 'iref'), 'cdsc')
  const others = new Set(links.map(({ from }) => from))
  for (const { from, to } of links) if (to.includes(primary ?? -1)) others.delete(from)

  const blocks = items.filter(({ type }) => type === 'Exif' || type === XMP_TYPE)
  // The search of every byte covers other items' metadata, unless that is compressed.
  if (blocks.some(({ id, isEncoded }) => isEncoded && others.has(id))) found.doubt(['hasLocation'])
  const own = blocks.filter(({ id }) => !others.has(id))
  const extents = new Map(own.map(({ id }): [number, Extent[]] => [id, []]))
  forEachExtent(meta, (id, base, offset, length) => {
    // A length of 0 may stand for the rest of the file, but here it is what cleaners leave.
    if (length > 0 && extents.get(id)?.push({ base, offset, length })) found.spend('blocks')
  })

  const sources = {
    file: Block.inFile(file, 0),
    idat: Block.inMemory(find(meta, 'idat') ?? NO_BYTES),
  }
  function* unpack({ isEncoded }: Item, pieces: readonly Extent[]): Parsing<Block> {
    const block = Block.joined(
      pieces.map(({ base, offset, length }) => {
        if (base === 'elsewhere') throw corrupt('An item lies in another item or file.')
        return sources[base].slice(offset, length)
      }),
    )
    return isEncoded ? yield* block.inflated(found, inflate) : block
  }
  for (const item of own) {
    const pieces = extents.get(item.id) ?? []
    if (pieces.length === 0) continue
    const read = item.type === 'Exif' ? readOffsetExif : readXmp
    agenda.add(pieces[0]?.offset ?? 0, TOPICS, read(found, unpack(item, pieces)))
  }
}

/** An ID, a protection index and a type; then a name, a content type and an encoding, as text. */
function parseEntry(infe: Bytes): Item | undefined {
  const version = infe.u8(0)
  if (version < 2) return undefined
  const idSize = version === 2 ? 2 : 4
  const id = infe.uint(FULL_BOX_BYTES, idSize)
  const typeAt = FULL_BOX_BYTES + idSize + 2
  if (infe.has('Exif', typeAt) || infe.has('tmap', typeAt)) {
    return { id, type: infe.fourcc(typeAt), isEncoded: false }
  }
  if (!infe.has('mime', typeAt)) return undefined
  const text = infe.slice(typeAt + 4, Math.min(MAX_ENTRY_BYTES, infe.length - typeAt - 4))
  const [, type = '', encoding = ''] = text.toLatin1().split('\0', 3)
  return { id, type, isEncoded: encoding !== '' }
}
