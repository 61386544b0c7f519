import type { Bytes } from '../../bytes.ts'
import { isCut } from '../../damage.ts'
import { pastLimit, unlessDamaged, unsupported } from '../../failures.ts'
import type { Header } from '../../format.ts'
import type { Detail } from '../../info.ts'
import { notRead } from '../../lookalike.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { type BoxSpan, childAt, locateBox, readStart } from '../boxes.ts'
import { readExtension } from './movie-fragments.ts'
import { pictureOf } from './movie-picture.ts'
import { type Clock, parseClock, toSeconds } from './movie-timing.ts'
import {
  IDENTITY,
  type Matrix,
  newTrack,
  parseMatrix,
  readTrack,
  type Track,
} from './movie-tracks.ts'
import { MovieWalk, type WalkedMovie } from './movie-walk.ts'
import {
  choose,
  correctedDuration,
  describeVideo,
  isFirstChoice,
  lengthOfSpans,
  MAX_TRACKS,
  noVideoTrack,
  type Picture,
  seconds,
} from './video.ts'

const MOVIE_HEADER_BYTES = 84
const NEXT_BOX_BYTES = 1024

/** What a `moov` box says, as far as it has been read. */
interface Movie extends WalkedMovie {
  clock: Clock
  matrix: Matrix
}

/** Parses a QuickTime or ISO base media file. Only full detail reads its sample tables. */
export function* parseMovie(file: Reader, detail: Detail): Parsing<Header> {
  const moov = yield* findMovieBox(file)
  const movie = yield* readMovie(file, moov, detail === 'full')
  const hasAudio = movie.tracks.some(isAudio)
  const picture = choose(picturesOf(movie))
  if (movie.isCut && !(picture && isFirstChoice(picture))) throw file.endedEarly()
  if (!picture) throw noVideoTrack(hasAudio ? 'audio/mp4' : undefined)

  const header = describeVideo(picture)
  if (hasAudio || !movie.isCut) header.audio = hasAudio
  const stated = statedDuration(movie)
  header.duration = seconds(stated)

  const walk = new MovieWalk(file, moov, movie)
  header.measureDuration = function* () {
    yield* walk.followBoxes()
    return seconds(correctedDuration(stated, durationOfSamples(movie)))
  }
  header.walk = function* () {
    const frames = movie.extension ? undefined : picture.track.samples?.count || undefined
    return { end: yield* walk.requireWhole(), frames }
  }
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
    clock: { timescale: 0, duration: 0 },
    matrix: IDENTITY,
    tracks: [],
    isCut: false,
  }
  try {
    for (let box = yield* childAt(file, moov); box; box = yield* childAt(file, moov, box.end)) {
      yield* take(file, box, movie, withSamples)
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
    movie.extension = { duration: 0, defaultDurations: new Map() }
    yield* readExtension(file, box, movie.extension)
  } else if (box.type === 'cmov') {
    throw unsupported(notRead('a QuickTime video with a compressed header'), 'video/quicktime')
  }
}

function takeMovieHeader(mvhd: Bytes, movie: Movie): void {
  movie.clock = parseClock(mvhd)
  movie.matrix = parseMatrix(mvhd, mvhd.u8(0) === 1 ? 48 : 36)
}

/** The seconds that the headers of the movie and of its tracks state, or 0. */
function statedDuration(movie: Movie): number {
  const { clock, extension } = movie
  // The other headers leave out the fragments.
  if (extension) return toSeconds(extension.duration, clock.timescale)
  const ofMovie = toSeconds(clock.duration, clock.timescale)
  const ofTracks = playedTracks(movie).map((track) => {
    const edited = toSeconds(track.header?.duration ?? 0, clock.timescale)
    const unedited = toSeconds(track.clock?.duration ?? 0, track.clock?.timescale ?? 0)
    // Writers get either of the two wrong, so it takes both to overrule the movie's header.
    return ofMovie > 0 ? Math.min(edited, unedited) : edited || unedited
  })
  return correctedDuration(ofMovie, Math.max(0, ...ofTracks))
}

function durationOfSamples(movie: Movie): number {
  const { timescale } = movie.clock
  const spans = playedTracks(movie).flatMap(
    ({ timeline, clock }) => timeline?.span(clock?.timescale || timescale, timescale) ?? [],
  )
  return lengthOfSpans(spans)
}

/** Only pictures and sound decide the length: a subtitle or a time code may state any. */
function playedTracks({ tracks }: Movie): Track[] {
  return tracks.filter((track) => track.handler === 'vide' || isAudio(track))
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
