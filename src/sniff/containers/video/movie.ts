import type { Bytes } from '../../bytes.ts'
import { cutShort, isCut, named, placingCut, requireEnd } from '../../damage.ts'
import { corrupt, pastLimit, unlessDamaged, unsupported } from '../../failures.ts'
import type { Header, Structure } from '../../format.ts'
import type { Detail } from '../../info.ts'
import { notRead } from '../../lookalike.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { type BoxSpan, childAt, findChild, locateBox, readStart } from '../boxes.ts'
import {
  IDENTITY,
  type Matrix,
  newTrack,
  parseMatrix,
  pictureOf,
  readTrack,
  type Track,
} from './movie-tracks.ts'
import {
  choose,
  describeVideo,
  isFirstChoice,
  noVideoTrack,
  type Picture,
  seconds,
} from './video.ts'

const MOVIE_HEADER_BYTES = 84
const NEXT_BOX_BYTES = 1024
const MAX_TRACKS = 256
/** Tracks that take more than this list their own samples, so no `mvex` box follows them. */
const FRAGMENTED_MOOV_BYTES = 96 * 1024
/** What may follow the samples and still belong to the movie. Anything else is trailing bytes. */
const OWN_BOXES = [
  ...['moov', 'mdat', 'free', 'skip', 'wide', 'uuid', 'meta', 'udta', 'sefd'],
  ...['moof', 'mfra', 'styp', 'sidx', 'ssix', 'emsg', 'prft'],
]

/** What a `moov` box says, as far as it has been read. */
interface Movie {
  timescale: number
  /** In units of the timescale; 0 if it is not stated. */
  duration: number
  matrix: Matrix
  tracks: Track[]
  isFragmented: boolean
  /** Whether the file ends before all the tracks and fields that matter. */
  isCut: boolean
}

/** Parses a QuickTime or ISO base media file, without reading its sample tables. */
export function* parseMovie(file: Reader, detail: Detail): Parsing<Header> {
  const moov = yield* findMovieBox(file)
  const movie = yield* readMovie(file, moov, detail === 'full')
  const hasAudio = movie.tracks.some(isAudio)
  const picture = choose(picturesOf(movie))
  if (movie.isCut && !(picture && isFirstChoice(picture))) throw file.endedEarly()
  if (!picture) throw noVideoTrack(hasAudio ? 'audio/mp4' : undefined)

  const header = describeVideo(picture)
  if (hasAudio || !movie.isCut) header.audio = hasAudio
  header.duration = seconds(movie.duration / movie.timescale)
  const frames = movie.isFragmented ? undefined : picture.track.samples?.count || undefined
  header.walk = () => walk(file, moov, movie, frames)
  return header
}

/** Steps over the top-level boxes before `moov`, which are often all of the media data. */
export function* findMovieBox(file: Reader): Parsing<BoxSpan> {
  file.expectSparse(Number.POSITIVE_INFINITY)
  let box = yield* locateBox(file, 0)
  while (box.type !== 'moov') box = yield* locateBox(file, box.end)
  expectMovie(file, box)
  return box
}

/** A range that takes the rest of a short `moov` also takes the start of the box after it. */
export function expectMovie(file: Reader, moov: BoxSpan): void {
  file.expectSparse(moov.end + NEXT_BOX_BYTES)
}

function* readMovie(file: Reader, moov: BoxSpan, withSamples: boolean): Parsing<Movie> {
  const movie: Movie = {
    timescale: 0,
    duration: 0,
    matrix: IDENTITY,
    tracks: [],
    isFragmented: false,
    isCut: false,
  }
  try {
    for (let box = yield* childAt(file, moov); box; box = yield* childAt(file, moov, box.end)) {
      yield* take(file, box, movie, withSamples)
      const isFar = box.type === 'trak' && box.end - moov.start > FRAGMENTED_MOOV_BYTES
      if (isFar && !withSamples && isSettled(movie)) break
    }
  } catch (error) {
    if (!isCut(error)) throw error
    movie.isCut = true
  }
  return movie
}

function* take(file: Reader, box: BoxSpan, movie: Movie, withSamples: boolean): Parsing<void> {
  if (box.type === 'mvhd') {
    const mvhd = yield* readStart(file, box, MOVIE_HEADER_BYTES)
    unlessDamaged(() => takeMovieHeader(mvhd, movie))
  } else if (box.type === 'trak') {
    const track = newTrack(withSamples)
    if (movie.tracks.push(track) > MAX_TRACKS) {
      throw pastLimit(`The video has over ${MAX_TRACKS} tracks.`)
    }
    yield* readTrack(file, box, track)
  } else if (box.type === 'mvex') {
    // The movie header's duration leaves out the fragments.
    movie.isFragmented = true
    movie.duration = 0
    const mehd = yield* findChild(file, box, 'mehd')
    const body = mehd && (yield* readStart(file, mehd, 12))
    if (body) movie.duration = unlessDamaged(() => durationAt(body, 4)) ?? 0
  } else if (box.type === 'cmov') {
    throw unsupported(notRead('a QuickTime video with a compressed header'), 'video/quicktime')
  }
}

function takeMovieHeader(mvhd: Bytes, movie: Movie): void {
  const isLong = mvhd.u8(0) === 1
  movie.timescale = mvhd.u32be(isLong ? 20 : 12)
  if (!movie.isFragmented) movie.duration = durationAt(mvhd, isLong ? 24 : 16)
  movie.matrix = parseMatrix(mvhd, isLong ? 48 : 36)
}

/** Version 1 of a box gives it 64 bits. All ones, in either length, means that it is not known. */
function durationAt(box: Bytes, at: number): number {
  const duration = box.uint(at, box.u8(0) === 1 ? 8 : 4)
  return duration === 0xffffffff || !Number.isSafeInteger(duration) ? 0 : duration
}

function isAudio({ handler }: Track): boolean {
  return handler === 'soun'
}

/** The video tracks, without the chapter pictures and the cover art of audio. */
function picturesOf({ tracks, matrix }: Movie): (Picture & { track: Track })[] {
  const chapters = new Set(tracks.flatMap((track) => track.chapters))
  const hasAudio = tracks.some(isAudio)
  return tracks.flatMap((track) => {
    const picture = pictureOf(track, matrix)
    const isChapters = track.header !== undefined && chapters.has(track.header.id)
    return picture && !isChapters && !(track.isOneStill && hasAudio) ? [{ ...picture, track }] : []
  })
}

/** Whether no later track could change the answer. */
function isSettled(movie: Movie): boolean {
  return movie.tracks.some(isAudio) && picturesOf(movie).some(isFirstChoice)
}

/** Checks that the file holds every box from `moov` on, and the last samples of every track. */
function* walk(
  file: Reader,
  moov: BoxSpan,
  movie: Movie,
  frames: number | undefined,
): Parsing<Structure> {
  const { tracks, isFragmented } = movie
  const samplesEnd = Math.max(0, ...tracks.map(({ samples }) => samples?.end ?? 0))
  // Fragments are too many and too short for a request each.
  file.expectSparse(isFragmented ? 0 : Number.POSITIVE_INFINITY)
  let last = moov
  let hasSamples = samplesEnd > 0
  let awaitsSamples = false
  while (Number.isSafeInteger(last.end) && !file.isKnownToEndAt(last.end)) {
    const offset = last.end
    const lead = yield* file.peek(offset, 8)
    if (lead.length < 8) {
      if (lead.length === 0 || !isFragmented) break
      throw cutShort(offset + lead.length, `inside the box at byte ${offset}`)
    }
    if (offset >= samplesEnd && !awaitsSamples && !OWN_BOXES.includes(lead.fourcc(4))) break
    last = yield* placingCut(
      file,
      locateBox(file, offset),
      () => `inside the box at byte ${offset}`,
    )
    if (last.type === 'moof') hasSamples = true
    if (last.type === 'moof' || last.type === 'mdat') awaitsSamples = last.type === 'moof'
  }
  const size = yield* file.size()
  const end = last.end === Number.POSITIVE_INFINITY ? size : last.end
  yield* requireEnd(file, end, `its ${named(last.type, 'box')}`)
  if (movie.isCut) throw cutShort(size, 'inside its moov box')
  yield* requireEnd(file, samplesEnd, 'its samples')
  if (awaitsSamples) throw cutShort(size, 'before the samples of its last fragment')
  if (!hasSamples) throw corrupt('The video has a header, but no samples.')
  return { end: Math.max(end, samplesEnd), frames }
}
