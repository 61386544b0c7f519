import {
  type Box,
  type BoxSpan,
  FULL_BOX_BYTES,
  find,
  keptChildren,
  readBody,
} from '../../containers/boxes.ts'
import { sampleProperties } from '../../containers/heif/tracks.ts'
import { LONG_LOOK_BEHIND, SHORT_LOOK_BEHIND } from '../../look-behind.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { Agenda } from '../agenda.ts'
import { Block } from '../block.ts'
import { readC2paUuidBox } from '../blocks/c2pa.ts'
import type { Findings } from '../findings.ts'
import { readColor, readPrimaryColor } from './heif-color.ts'
import { listItems, planItems } from './heif-items.ts'
import { boxAt, readUuid, UUID_BYTES, uuid } from './hops.ts'

export const C2PA_UUID = uuid('d8fec3d6-1b0e-483c-9297-5828877ec481')

/**
 * Reads the primary item's properties, and the items that describe it. If the file has no primary
 * item, the properties come from a track.
 */
export function* findInHeif(file: Reader, found: Findings): Parsing<void> {
  file.allowReturn(LONG_LOOK_BEHIND)
  let meta: Box[] = []
  let moov: Box[] = []
  let offset = (yield* file.read(0, 4)).u32be(0)
  while (!find(meta, 'pitm')) {
    const box = yield* visit(file, found, offset)
    if (!box) break
    if (box.type === 'meta') meta = keptChildren(file, yield* readBody(file, box), FULL_BOX_BYTES)
    else if (box.type === 'moov') moov = keptChildren(file, yield* readBody(file, box))
    offset = box.end
  }

  const items = listItems(meta, found)
  if (found.wants(['color'])) {
    const color = find(meta, 'pitm')
      ? readPrimaryColor(found, meta, items)
      : readColor(found, sampleProperties(moov))
    yield* found.attempt(['color'], color)
  }

  const agenda = new Agenda(found)
  // The later boxes are visited in turn with the items, which lie among them.
  function* visitRest(from: number): Parsing<void> {
    // With the items read, the walk only goes forward, so an upload need not keep much behind it.
    if (agenda.isEmpty) file.allowReturn(SHORT_LOOK_BEHIND)
    found.spend('entries')
    const box = found.contentCredentials ? undefined : yield* visit(file, found, from)
    if (box) agenda.add(box.end, ['metadata'], visitRest(box.end))
  }
  if (found.wants(['metadata'])) agenda.add(offset, ['metadata'], visitRest(offset))
  planItems(file, found, meta, items, agenda)
  yield* agenda.run()
}

/** The top-level box at an offset. A C2PA manifest has one to itself. */
function* visit(file: Reader, found: Findings, offset: number): Parsing<BoxSpan | undefined> {
  const box = yield* boxAt(file, offset)
  if (box?.type === 'uuid' && (yield* readUuid(file, box)) === C2PA_UUID) {
    yield* readC2paUuidBox(found, Block.inFile(file, box.start + UUID_BYTES, box.end))
  }
  return box
}
