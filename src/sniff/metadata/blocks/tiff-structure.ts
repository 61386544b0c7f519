import type { Bytes } from '../../bytes.ts'
import { type Directory, parseHeader, readDirectory } from '../../containers/tiff/ifd.ts'
import type { Field, Layout } from '../../containers/tiff/ifd-fields.ts'
import { corrupt, pastLimit } from '../../failures.ts'
import { type Parsing, ready } from '../../parsing.ts'
import { Agenda } from '../agenda.ts'
import type { Block } from '../block.ts'
import type { Findings } from '../findings.ts'
import { MAX_VALUE_BYTES } from '../limits.ts'

/** Room for the `Exif\0\0` that some writers put first, and for HEIF's offset before that. */
const LEAD_BYTES = 64
const HEADER = /II[*+]\0|MM\0[*+]/
/** What reading a directory costs besides its entries, in entries. */
export const DIRECTORY_COST = 10

/** A TIFF file or an EXIF block that is being read. */
export class TiffStructure {
  /** Starts at the header, from which offsets count. */
  readonly block: Block
  readonly layout: Layout
  readonly firstAt: number
  readonly found: Findings
  readonly agenda: Agenda

  constructor(block: Block, header: Bytes, found: Findings) {
    const { layout, firstAt } = parseHeader(header)
    this.block = block
    this.layout = layout
    this.firstAt = firstAt
    this.found = found
    this.agenda = new Agenda(found)
  }

  *directory(offset: number): Parsing<Directory> {
    const directory = yield* readDirectory(this.block, this.layout, offset)
    this.found.spend('entries', DIRECTORY_COST + directory.count)
    return directory
  }

  values({ inline, offset, length }: Field): Parsing<Bytes> {
    if (inline) return ready(inline)
    if (length > MAX_VALUE_BYTES) throw pastLimit(`A value is over ${MAX_VALUE_BYTES} bytes long.`)
    this.found.spend('bytes', length)
    return this.block.read(offset, length)
  }
}

export function* openTiff(block: Block, found: Findings): Parsing<TiffStructure> {
  const lead = yield* block.peek(0, LEAD_BYTES)
  const start = lead.toLatin1().search(HEADER)
  if (start < 0) throw corrupt('An EXIF block has no TIFF header.')
  return new TiffStructure(start > 0 ? block.slice(start) : block, lead.slice(start), found)
}
