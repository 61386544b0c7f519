import { deflateSync } from 'node:zlib'
import * as build from '../../support/builders/index.ts'
import { type Field, type Part, RATIONAL } from '../../support/builders/index.ts'

const { box, bytes, fullBox, pngChunk, segment, u16be, u32be, u32le, zeros } = build

export const SIZE = { width: 21, height: 13 }
export const utf8 = (text: string) => Buffer.from(text)

export const exif = (...fields: Field[]) => build.tiffOf([fields])
export const exifIfd = (...fields: Field[]): Field => [34665, fields]
export const gpsIfd = (...fields: Field[]): Field => [34853, fields]
export const angle = (tag: number, degrees: number, minutes = 0): Field => [
  tag,
  RATIONAL,
  degrees,
  1,
  minutes,
  1,
  0,
  1,
]

export const PLACE = { latitude: -33.5, longitude: 151.25 }
export const GPS = gpsIfd([1, 'S'], angle(2, 33, 30), [3, 'E'], angle(4, 151, 15))
export const MAKE: Field = [271, 'Example']

/** A packet with one description. It declares no prefix but `rdf`. */
export function xmp(elements: string, attributes = ''): Buffer {
  const rdf = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
  const description = `<rdf:Description rdf:about="" ${attributes}>${elements}</rdf:Description>`
  return utf8(
    `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF ${rdf}>${description}</rdf:RDF></x:xmpmeta>`,
  )
}

export const titled = (title: string) => xmp(`<dc:title>${title}</dc:title>`)

/** Datasets of IIM's application record. */
export function iim(...datasets: [number, Part][]): Buffer {
  return bytes(datasets.map(([id, value]) => [0x1c, 2, id, u16be(bytes(value).length), value]))
}

export function resource(id: number, content: Part): Buffer {
  const { length } = bytes(content)
  return bytes('8BIM', u16be(id, 0), u32be(length), content, zeros(length % 2))
}

/** A profile with these tags, which follow `tableBytes` of what stands for its tables. */
export function icc(tags: Record<string, Part>, tableBytes = 0): Buffer {
  const contents = Object.values(tags).map((content) => bytes(content))
  let offset = 132 + 12 * contents.length + tableBytes
  const table = Object.keys(tags).map((name, i) => {
    offset += contents[i].length
    return [name, u32be(offset - contents[i].length, contents[i].length)]
  })
  return bytes(
    zeros(36),
    'acsp',
    zeros(88),
    u32be(table.length),
    table,
    zeros(tableBytes),
    contents,
  )
}

export const desc = (text: string) => bytes('desc', u32be(0, text.length + 1), text, 0)

export const xmpSegment = (packet: Part) => segment(0xe1, 'http://ns.adobe.com/xap/1.0/\0', packet)
export const photoshopSegment = (content: Part) => segment(0xed, 'Photoshop 3.0\0', content)
export const iccSegment = (content: Part, number = 1, count = 1) =>
  segment(0xe2, 'ICC_PROFILE\0', number, count, content)

export function jpegWith(...segments: Part[]): Buffer {
  return bytes(build.SOI, segments, build.jpeg(SIZE).subarray(2))
}

export const withExif = (...fields: Field[]) => jpegWith(build.exifSegment(exif(...fields)))
export const withXmp = (elements: string, attributes = '') =>
  jpegWith(xmpSegment(xmp(elements, attributes)))
export const withIim = (...datasets: [number, Part][]) =>
  jpegWith(photoshopSegment(resource(1028, iim(...datasets))))

/** The chunks follow the pixels. */
export const pngWith = (...after: Part[]) => build.png({ ...SIZE, after })
export const tEXt = (keyword: string, text: Part) => pngChunk('tEXt', keyword, 0, text)
export const zTXt = (keyword: string, text: Part) =>
  pngChunk('zTXt', keyword, 0, 0, deflateSync(bytes(text)))
export const xmpChunk = (packet: Part) => zTXt('XML:com.adobe.xmp', packet)

export function rawProfile(name: string, content: Part): Buffer {
  const block = bytes(content)
  const lines = block.toString('hex').replace(/.{72}/g, '$&\n')
  return zTXt(
    `Raw profile type ${name}`,
    `\n${name}\n${String(block.length).padStart(8)}\n${lines}\n`,
  )
}

/** A WebP whose flags promise nothing. */
export function webpWith(...chunks: [type: string, content: Part][]): Buffer {
  const body = [['VP8X', zeros(10)], ...chunks].map(([type, content]) => {
    const { length } = bytes(content)
    return bytes(type, u32le(length), content, zeros(length % 2))
  })
  return bytes('RIFF', u32le(4 + bytes(body).length), 'WEBP', body)
}

interface Item {
  type: 'Exif' | 'mime' | 'tmap'
  content?: Buffer
  /** The ID of the item that it describes. The primary item's is 1. */
  describes?: number
  encoding?: string
}

interface HeicOptions {
  /** Bytes of pixels between the items and a `meta` box that follows them. */
  metaAfter?: number
  inIdat?: boolean
  properties?: Buffer[]
}

/** A HEIC with further items, each in two extents. */
export function heicWith(
  items: Item[],
  { metaAfter, inIdat, properties = [] }: HeicOptions = {},
): Buffer {
  const ftyp = build.ftyp('heic', 'mif1')
  const contents = items.map(({ content = zeros(4) }) => content)
  const entries = items.map(({ type, encoding = '' }, i) => {
    const mime = type === 'mime' ? `application/rdf+xml\0${encoding}\0` : ''
    return box('infe', [2, 0, 0, 0], u16be(10 + i, 0), type, 0, mime)
  })
  const links = items.map(({ describes = 1 }, i) => box('cdsc', u16be(10 + i, 1, describes)))
  const meta = (dataAt: number) => {
    let end = inIdat ? 0 : dataAt
    const places = contents.map(({ length }, i) => {
      end += length
      return [
        u16be(10 + i, inIdat ? 1 : 0, 0, 2),
        length ? u32be(end - length, 2, end - length + 2, length - 2) : u32be(end, 0, end, 0),
      ]
    })
    const boxes = [
      box('iloc', [1, 0, 0, 0, 0x44, 0], u16be(items.length), places),
      fullBox('iinf', u16be(items.length), entries),
      fullBox('iref', links),
      box('idat', inIdat ? contents : []),
    ]
    return build.meta({ items: [[build.ispe(SIZE), ...properties]], boxes })
  }
  const mdat = box('mdat', inIdat ? [] : contents, zeros(metaAfter ?? 0))
  if (metaAfter !== undefined) return bytes(ftyp, mdat, meta(ftyp.length + 8))
  return bytes(ftyp, meta(ftyp.length + meta(0).length + 8), mdat)
}

export const exifItem = (...fields: Field[]): Item => ({
  type: 'Exif',
  content: bytes(u32be(6), 'Exif\0\0', exif(...fields)),
})

/** A JPEG with an index of pictures, and a second picture of this type. */
export function withSecondPicture(second: Buffer, type = 0, ...segments: Part[]): Buffer {
  const first = (offset: number) => {
    const entries = bytes(u32le(0x030000, 0, 0, 0), u32le(type, second.length, offset, 0))
    return jpegWith(segment(0xe2, 'MPF\0', exif([0xb002, entries])), segments)
  }
  return bytes(first(first(0).length - 10), second)
}
