import { type Directory, Tag, type ValueSource } from '../../containers/tiff/ifd.ts'
import { numbersOf, Type } from '../../containers/tiff/ifd-fields.ts'
import { subDirectories } from '../../containers/tiff/pages.ts'
import { corrupt } from '../../failures.ts'
import type { Parsing } from '../../parsing.ts'
import type { Topic } from '../../parts.ts'
import { DIRECTORY_COST, type TiffStructure } from '../blocks/tiff-structure.ts'
import { isPlace, parseAngle, toDegrees } from '../coordinates.ts'

/** The tags of a latitude and a longitude: the camera's, and those of what it was pointed at. */
const COORDINATE_PAIRS = [
  [2, 4],
  [20, 22],
] as const
const HAS_LOCATION: readonly Topic[] = ['hasLocation']

/**
 * Plans a visit to every directory, of any page or thumbnail, to see whether one holds coordinates.
 * If the link to a later directory is broken, `topicsIfBroken` are put in doubt.
 */
export function auditDirectories(tiff: TiffStructure, topicsIfBroken: readonly Topic[]): void {
  const { agenda, found, block } = tiff
  const source: ValueSource = { glance: (offset, length) => block.read(offset, length) }
  const seen = new Set<number>()

  function plan(offset: number | undefined, topics: readonly Topic[], visit = visitImage): void {
    if (!offset || seen.has(offset) || found.hasLocation) return
    seen.add(offset)
    found.spend('entries', DIRECTORY_COST)
    agenda.add(offset, topics, visit(offset))
  }

  function* visitImage(offset: number): Parsing<void> {
    const directory = yield* tiff.directory(offset)
    // GeoTIFF ties pixels to places on the earth.
    if (directory.has(Tag.ModelTiepoint) || directory.has(Tag.ModelTransformation)) {
      found.hasLocation = true
    }
    plan(directory.integer(Tag.GPSIFD), HAS_LOCATION, visitGps)
    plan(directory.integer(Tag.ExifIFD), topicsIfBroken)
    plan(directory.next, topicsIfBroken)
    for (const child of yield* subDirectories(directory, source)) plan(child, topicsIfBroken)
    if (directory.isCut) found.doubt(topicsIfBroken)
  }

  function* visitGps(offset: number): Parsing<void> {
    const directory = yield* tiff.directory(offset)
    for (const [latitude, longitude] of COORDINATE_PAIRS) {
      const north = yield* readAngle(tiff, directory, latitude)
      if (isPlace(north, yield* readAngle(tiff, directory, longitude))) found.hasLocation = true
    }
    if (directory.isCut) throw corrupt('A GPS directory runs past the end of its block.')
  }

  plan(tiff.firstAt, HAS_LOCATION)
}

/** A missing part of the angle counts as 0, since half a position still gives something away. */
function* readAngle(tiff: TiffStructure, directory: Directory, tag: number): Parsing<number> {
  const field = directory.field(tag)
  if (!field) return 0
  const values = yield* tiff.values(field)
  const parts =
    field.type === Type.ASCII ? parseAngle(values.toLatin1()) : numbersOf(field, values, 3)
  return toDegrees(parts.map((part) => (Number.isFinite(part) ? part : 0))) || 0
}
