import { bytes, type Part, type Size, u16be, u32be, u64be, zeros } from './bytes.ts'

export function box(type: string, ...parts: Part[]): Buffer {
  const body = bytes(parts)
  return bytes(u32be(body.length + 8), type, body)
}

/** A box whose size is in its 64-bit field. */
export function largeBox(type: string, ...parts: Part[]): Buffer {
  const body = bytes(parts)
  return bytes(u32be(1), type, u64be(body.length + 16), body)
}

export const fullBox = (type: string, ...parts: Part[]) => box(type, zeros(4), parts)
export const ftyp = (major: string, ...others: string[]) => box('ftyp', major, zeros(4), others)
export const ispe = ({ width, height }: Size) => fullBox('ispe', u32be(width, height))
export const irot = (turns: number) => box('irot', turns)
export const imir = (mode: number) => box('imir', mode)
export const clap = ({ width, height }: Size) => box('clap', u32be(width, 1, height, 1, 0, 1, 0, 1))

interface MetaOptions {
  /** The properties of each item; the first item has ID 1. */
  items: Buffer[][]
  primary?: number
  /** Where the first item's data is. */
  extent?: [offset: number, length: number]
  /** Further boxes. One of these may be the `iloc`. */
  boxes?: Buffer[]
}

/** A `meta` box, with the wide forms of `ipma`. */
export function meta({ items, primary = 1, extent = [0, 1], boxes = [] }: MetaOptions): Buffer {
  let index = 0
  const associations = items.map((own, i) => [
    u32be(i + 1),
    own.length,
    own.map(() => u16be(++index)),
  ])
  return fullBox(
    'meta',
    fullBox('pitm', u16be(primary)),
    boxes,
    fullBox('iloc', [0x44, 0], u16be(1, 1, 0, 1), u32be(...extent)),
    box('iprp', box('ipco', items), box('ipma', [1, 0, 0, 1], u32be(items.length), associations)),
  )
}

/** A HEIC whose one item has these properties. */
export function heic(...properties: Buffer[]): Buffer {
  return bytes(ftyp('heic', 'mif1'), meta({ items: [properties] }), box('mdat', 'data'))
}
