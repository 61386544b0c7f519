import { type Box, FULL_BOX_BYTES, find, inside } from '../../containers/boxes.ts'
import { associate, firstPartOf, primaryId, references } from '../../containers/heif/items.ts'
import type { Parsing } from '../../parsing.ts'
import { type Color, HDR_TRANSFERS } from '../../parts.ts'
import { Block } from '../block.ts'
import { readIcc } from '../blocks/icc.ts'
import type { Findings } from '../findings.ts'
import type { Item } from './heif-items.ts'

/** Apple, Adobe and Samsung each have a URN of this form. */
const GAIN_MAP_TYPE = /:aux:hdrgainmap|^urn:iso:std:iso:ts:21496:-1/
const MAX_URN_BYTES = 128
const AV1_MONOCHROME = 0x10

export function* readPrimaryColor(
  found: Findings,
  meta: readonly Box[],
  items: readonly Item[],
): Parsing<void> {
  const id = primaryId(meta) ?? 0
  const iref = find(meta, 'iref')
  const properties = associate(inside(meta, 'iprp'))
  const of = (item: number): Box[] => properties.get(item) ?? []
  const hasAuxiliaryMap = references(iref, 'auxl').some(
    ({ from, to }) => to.includes(id) && GAIN_MAP_TYPE.test(auxiliaryType(of(from))),
  )
  if (hasAuxiliaryMap || items.some(({ type }) => type === 'tmap')) found.color.gainMap = true
  const firstPart = firstPartOf(id, iref)
  yield* readColor(found, firstPart === id ? of(id) : [...of(id), ...of(firstPart)])
}

function auxiliaryType(properties: readonly Box[]): string {
  const urn = find(properties, 'auxC')?.slice(FULL_BOX_BYTES)
  return urn?.slice(0, Math.min(urn.length, MAX_URN_BYTES)).toLatin1() ?? ''
}

/** From the properties of an item or of a track's samples. The first of a kind counts. */
export function* readColor(found: Findings, properties: readonly Box[]): Parsing<void> {
  found.color.model = modelOf(properties)
  const colours = properties.filter((box) => box.is('colr')).map(({ body }) => body)
  const nclx = colours.find((colr) => colr.has('nclx'))
  const icc = colours.find((colr) => colr.has('prof') || colr.has('rICC'))
  if (nclx) found.color.hdr = HDR_TRANSFERS[nclx.u16be(6)]
  if (icc) yield* readIcc(found, Block.inMemory(icc.slice(4)))
}

/** From the codec's configuration, or else from the number of channels. */
function modelOf(properties: readonly Box[]): Color['model'] {
  const av1C = find(properties, 'av1C')
  if (av1C) return av1C.u8(2) & AV1_MONOCHROME ? 'gray' : 'rgb'
  const hvcC = find(properties, 'hvcC')
  if (hvcC) return (hvcC.u8(16) & 3) === 0 ? 'gray' : 'rgb'
  const channels = find(properties, 'pixi')?.u8(FULL_BOX_BYTES)
  if (channels === undefined) return undefined
  return channels < 3 ? 'gray' : 'rgb'
}
