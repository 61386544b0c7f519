import type { Bytes } from '../../bytes.ts'
import { corrupt, unlessDamaged } from '../../failures.ts'
import type { Header } from '../../format.ts'
import {
  type Box,
  children,
  FULL_BOX_BYTES,
  find,
  inside,
  SAMPLE_ENTRY_BYTES,
  TABLE_START,
} from '../boxes.ts'
import { bitDepth } from './items.ts'

/** The picture track of a `moov` box, or nothing if it has none. */
export function describeTrack(moov: readonly Box[]): Header | undefined {
  const track = pictureTrack(moov)
  if (!track) return undefined
  const tkhd = find(track, 'tkhd')
  const entry = sampleEntry(track)
  const sizeAt = tkhd?.u8(0) === 1 ? 88 : 76
  // The track header's size is 16.16 fixed point. Some writers leave it 0.
  const side = (inHeader: number, inEntry: number) =>
    Math.round((tkhd?.u32be(inHeader) ?? 0) / 0x10000) || (entry?.u16be(inEntry) ?? 0)
  return {
    width: side(sizeAt, 24),
    height: side(sizeAt + 4, 26),
    bitDepth: unlessDamaged(() => bitDepth(sampleProperties(moov))),
  }
}

/** The boxes that describe the picture track's samples, as properties describe an item. */
export function sampleProperties(moov: readonly Box[]): Box[] {
  const entry = sampleEntry(pictureTrack(moov) ?? [])
  return entry ? children(entry, SAMPLE_ENTRY_BYTES) : []
}

/** Nothing for a fragmented file, whose samples `moov` does not list. */
export function countFrames(moov: readonly Box[]): number | undefined {
  const track = pictureTrack(moov)
  if (!track || find(moov, 'mvex')) return undefined
  const table = sampleTable(track)
  return (find(table, 'stsz') ?? find(table, 'stz2'))?.u32be(TABLE_START) || undefined
}

/** The offset after the last byte of any track's samples. */
export function endOfTracks(moov: readonly Box[]): number {
  return tracks(moov).reduce((end, track) => Math.max(end, endOfSamples(sampleTable(track))), 0)
}

function tracks(moov: readonly Box[]): Box[][] {
  return moov.filter((box) => box.is('trak')).map(({ body }) => children(body))
}

/** The first track of pictures that is neither another's alpha nor its thumbnail. */
function pictureTrack(moov: readonly Box[]): Box[] | undefined {
  return tracks(moov).find((track) => {
    const handler = find(inside(track, 'mdia'), 'hdlr')?.fourcc(FULL_BOX_BYTES + 4)
    const servesAnother = inside(track, 'tref').some((box) => box.is('auxl') || box.is('thmb'))
    return (handler === 'pict' || handler === 'vide') && !servesAnother
  })
}

function sampleEntry(track: readonly Box[]): Bytes | undefined {
  return inside(sampleTable(track), 'stsd', TABLE_START)[0]?.body
}

function sampleTable(track: readonly Box[]): Box[] {
  return inside(inside(inside(track, 'mdia'), 'minf'), 'stbl')
}

function endOfSamples(table: readonly Box[]): number {
  const co64 = find(table, 'co64')
  const offsets = co64 ?? find(table, 'stco')
  const stsc = find(table, 'stsc')
  if (!offsets || !stsc) throw corrupt('A track does not say where its samples are.')
  const stsz = find(table, 'stsz')
  const offsetSize = co64 ? 8 : 4
  const runs = stsc.u32be(FULL_BOX_BYTES)

  let end = 0
  let run = 0
  let sample = 0
  let samplesPerChunk = 0
  for (let chunk = 0; chunk < offsets.u32be(FULL_BOX_BYTES); chunk++) {
    // A run is first_chunk (from 1), samples_per_chunk and sample_description_index.
    if (run < runs && stsc.u32be(TABLE_START + run * 12) <= chunk + 1) {
      samplesPerChunk = stsc.u32be(TABLE_START + run++ * 12 + 4)
    }
    const length = stsz ? lengthOfSamples(stsz, sample, samplesPerChunk) : 0
    end = Math.max(end, offsets.uint(TABLE_START + chunk * offsetSize, offsetSize) + length)
    sample += samplesPerChunk
  }
  return end
}

function lengthOfSamples(stsz: Bytes, first: number, count: number): number {
  const commonSize = stsz.u32be(FULL_BOX_BYTES)
  if (commonSize > 0) return commonSize * count
  let length = 0
  for (let i = first; i < first + count; i++) length += stsz.u32be(TABLE_START + 4 + i * 4)
  return length
}
