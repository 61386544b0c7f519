import { bytes, integers, type Part, u16be, u32be, zeros } from './bytes.ts'

/** An EBML element, by its ID in hexadecimal. */
export function element(id: string, ...parts: Part[]): Buffer {
  const body = bytes(parts)
  return bytes(Buffer.from(id, 'hex'), u32be(0x10000000 + body.length), body)
}

/** An element of unknown size, as a browser records it. */
export const openElement = (id: string, ...parts: Part[]) =>
  bytes(Buffer.from(`${id}01ffffffffffffff`, 'hex'), parts)

export const uintElement = (id: string, value: number) => element(id, integers(4)(value))

export function floatElement(id: string, value: number): Buffer {
  const body = zeros(8)
  body.writeDoubleBE(value)
  return element(id, body)
}

export const ebmlHeader = (docType = 'webm') => element('1a45dfa3', element('4282', docType))

/** Track 1: VP9 of 40 by 30 pixels, with further elements in its Video element. */
export const videoEntry = (...inVideo: Part[]) =>
  element(
    'ae',
    uintElement('d7', 1),
    uintElement('83', 1),
    element('86', 'V_VP9'),
    element('e0', uintElement('b0', 40), uintElement('ba', 30), inVideo),
  )

export const trackEntry = (type: number, ...more: Part[]) =>
  element('ae', uintElement('83', type), more)
export const tracks = (...entries: Part[]) => element('1654ae6b', entries)
export const cluster = (length = 10) => element('1f43b675', element('a3', zeros(length)))

/** A block's body. Its time counts from that of its cluster. */
export const blockBody = (time: number, track = 1, length = 4) =>
  bytes(0x80 + track, u16be(time & 0xffff), 0, zeros(length))
/** What a cluster holds: its own time, and a simple block of track 1 at each of the others. */
export const timedBlocks = (clusterTime: number, ...times: number[]) =>
  bytes(
    uintElement('e7', clusterTime),
    times.map((time) => element('a3', blockBody(time))),
  )

export const simpleTag = (name: string, value: string, ...inside: Part[]) =>
  element('67c8', element('45a3', name), element('4487', value), inside)
export const tags = (...simpleTags: Part[]) => element('1254c367', element('7373', simpleTags))

export const webm = (...parts: Part[]) => bytes(ebmlHeader(), element('18538067', parts))

/** Lists elements, each with its position in the segment. */
export const seekHead = (...entries: [listed: Buffer, position: number][]) =>
  element(
    '114d9b74',
    entries.map(([listed, position]) =>
      element('4dbb', element('53ab', listed.subarray(0, 4)), uintElement('53ac', position)),
    ),
  )

/** A file whose SeekHead lists the elements that come `after`. */
export function indexedWebm(before: Part, ...after: Buffer[]): Buffer {
  const index = (start: number) =>
    seekHead(
      ...after.map((each, i): [Buffer, number] => [each, start + bytes(after.slice(0, i)).length]),
    )
  return webm(index(bytes(index(0), before).length), before, after)
}
