import type { Bytes } from '../../bytes.ts'
import { corrupt, pastLimit, unlessDamaged } from '../../failures.ts'
import type { Header } from '../../format.ts'
import type { Dimensions, Orientation } from '../../info.ts'
import { type Box, children, FULL_BOX_BYTES, find, inside } from '../boxes.ts'
import { forEachExtent } from './extents.ts'

const ALPHA_URNS = ['urn:mpeg:mpegB:cicp:systems:auxiliary:alpha', 'urn:mpeg:hevc:2015:auxid:1\0']
/** By quarter turns anticlockwise, without and then with a left-right flip afterwards. */
const ORIENTATIONS: readonly Orientation[] = [1, 8, 3, 6, 2, 7, 4, 5]
const MAX_ITEMS = 100_000

/** The properties of each item, in the order in which they apply. */
type Properties = Map<number, Box[]>

/** The primary item of a `meta` box (ISO/IEC 23008-12), or nothing if the box names none. */
export function describePrimaryItem(meta: readonly Box[]): Header | undefined {
  const id = primaryId(meta)
  if (id === undefined) return undefined
  const properties = associate(inside(meta, 'iprp'))
  const own = properties.get(id) ?? []
  const ispe = find(own, 'ispe')
  if (!ispe) throw corrupt('The primary item has no ispe property to give its size.')

  const coded = { width: ispe.u32be(4), height: ispe.u32be(8) }
  const { width, height } = crop(coded, find(own, 'clap'))
  const pixels = unlessDamaged(() => describePixels(id, meta, properties))
  return {
    width,
    height,
    orientation: orient(own),
    alpha: pixels?.alpha,
    bitDepth: pixels?.bitDepth,
  }
}

export function primaryId(meta: readonly Box[]): number | undefined {
  const pitm = find(meta, 'pitm')
  return pitm?.uint(FULL_BOX_BYTES, idBytes(pitm))
}

/** The offset after the last byte that any item keeps in the file. */
export function endOfItems(meta: readonly Box[]): number {
  if (find(meta, 'pitm') && !find(meta, 'iloc')) {
    throw corrupt('No iloc box says where the image data is.')
  }
  const idatLength = find(meta, 'idat')?.length ?? 0
  let end = 0
  forEachExtent(meta, (_id, base, offset, length) => {
    if (base === 'file') end = Math.max(end, offset + length)
    if (base === 'idat' && offset + length > idatLength) {
      throw corrupt('An item is longer than the idat box that holds it.')
    }
  })
  return end
}

/** Item IDs are wider in every version of a box after the first. */
export function idBytes(fullBox: Bytes): number {
  return fullBox.u8(0) === 0 ? 2 : 4
}

export function associate(iprp: readonly Box[]): Properties {
  const ipco = inside(iprp, 'ipco')
  const properties: Properties = new Map()
  for (const box of iprp) {
    if (!box.is('ipma')) continue
    const ipma = box.body
    const idSize = idBytes(ipma)
    const indexSize = ipma.u8(3) & 1 ? 2 : 1
    // The top bit of an index marks the property as essential.
    const indexMask = indexSize === 2 ? 0x7fff : 0x7f
    let at = FULL_BOX_BYTES + 4
    for (let entries = ipma.u32be(FULL_BOX_BYTES); entries > 0; entries--) {
      const id = ipma.uint(at, idSize)
      const own: Box[] = []
      const end = at + idSize + 1 + ipma.u8(at + idSize) * indexSize
      for (at += idSize + 1; at < end; at += indexSize) {
        const property = ipco[(ipma.uint(at, indexSize) & indexMask) - 1]
        if (property) own.push(property)
      }
      if (!properties.has(id)) properties.set(id, own)
      if (properties.size > MAX_ITEMS) throw pastLimit(`The file has over ${MAX_ITEMS} items.`)
    }
  }
  return properties
}

/** A clean aperture that does not fit the image is ignored, as decoders ignore it. */
function crop(coded: Dimensions, clap: Bytes | undefined): Dimensions {
  if (!clap) return coded
  const width = Math.round(clap.u32be(0) / clap.u32be(4))
  const height = Math.round(clap.u32be(8) / clap.u32be(12))
  const fits = width >= 1 && width <= coded.width && height >= 1 && height <= coded.height
  return fits ? { width, height } : coded
}

function orient(properties: readonly Box[]): Orientation | undefined {
  let turns = 0
  let flipped = false
  for (const box of properties) {
    if (box.is('irot')) {
      // Behind a flip, a turn goes the other way.
      turns += (flipped ? -1 : 1) * box.body.u8(0)
    } else if (box.is('imir')) {
      // Mode 0 swaps top and bottom, which is half a turn and a left-right flip.
      if ((box.body.u8(0) & 1) === 0) turns += 2
      flipped = !flipped
    }
  }
  return ORIENTATIONS[(turns & 3) + (flipped ? 4 : 0)]
}

function describePixels(id: number, meta: readonly Box[], properties: Properties): Partial<Header> {
  const iref = find(meta, 'iref')
  const firstPart = firstPartOf(id, iref)
  const alpha = references(iref, 'auxl').some(
    ({ from, to }) =>
      (to.includes(id) || to.includes(firstPart)) && isAlphaPlane(properties.get(from)),
  )
  return { alpha, bitDepth: bitDepth(properties.get(id)) ?? bitDepth(properties.get(firstPart)) }
}

/** A grid or an overlay may leave its properties to the images that it is made of. */
export function firstPartOf(id: number, iref: Bytes | undefined): number {
  return references(iref, 'dimg').find(({ from }) => from === id)?.to[0] ?? id
}

export function references(
  iref: Bytes | undefined,
  type: string,
): { from: number; to: number[] }[] {
  if (!iref) return []
  const idSize = idBytes(iref)
  return children(iref, FULL_BOX_BYTES)
    .filter((box) => box.is(type))
    .map(({ body }) => {
      const to: number[] = []
      for (let i = 0; i < body.u16be(idSize); i++) to.push(body.uint(2 + (i + 1) * idSize, idSize))
      return { from: body.uint(0, idSize), to }
    })
}

function isAlphaPlane(properties: readonly Box[] = []): boolean {
  const auxC = find(properties, 'auxC')
  return ALPHA_URNS.some((urn) => auxC?.has(urn, FULL_BOX_BYTES))
}

/** From `pixi`, or else from the codec's configuration. */
export function bitDepth(properties: readonly Box[] = []): number | undefined {
  const pixi = find(properties, 'pixi')
  if (pixi) return pixi.u8(FULL_BOX_BYTES + 1)
  const hvcC = find(properties, 'hvcC')
  if (hvcC) return 8 + (hvcC.u8(17) & 7)
  const av1Flags = find(properties, 'av1C')?.u8(2)
  if (av1Flags === undefined) return undefined
  const [highBitdepth, twelveBit] = [av1Flags & 0x40, av1Flags & 0x20]
  return highBitdepth ? (twelveBit ? 12 : 10) : 8
}
