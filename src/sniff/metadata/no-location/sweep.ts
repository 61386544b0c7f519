import type { Bytes } from '../../bytes.ts'
import { pastLimit } from '../../failures.ts'
import { identify } from '../../identify.ts'
import { PAUSE, type Parsing, STEP_BYTES } from '../../parsing.ts'
import type { Topic } from '../../parts.ts'
import { Pass } from '../../pass.ts'
import { HEADER_ONLY } from '../../read-options.ts'
import type { Reader } from '../../reader.ts'
import { locate } from '../answer/location.ts'
import { FINDERS } from '../finders/index.ts'
import { Findings } from '../findings.ts'
import { PACKED_SIGNS, unpackWholeFile } from './packed.ts'
import { COORDINATE_SIGNS } from './records.ts'
import { LOOK_BACK_BYTES, SignIndex, Site, type Unpacked, WORD_BYTES } from './signs.ts'

const HAS_LOCATION: readonly Topic[] = ['hasLocation']
/** Signs also turn up by chance, in pixels. */
const MAX_SIGNS = 50_000
/** Inspecting this many is quick. After that, the search pauses before each. */
const QUICK_SIGNS = 64
/** A PNG's compressed text, in an SVG, in a gzipped SVG is three deep. */
const MAX_DEPTH = 6

/** Built when it is first needed. */
let index: SignIndex | undefined

/**
 * Looks through every byte of a file for coordinates, wherever they lie: in text, or in an appended
 * or embedded picture or video. It follows no structure, so it serves every format. What it finds
 * compressed or encoded, it unpacks and searches in the same way.
 */
export function* sweep(file: Reader, found: Findings): Parsing<boolean> {
  const search = new Sweep(found)
  yield* search.through(file, 0)
  return search.isConclusive
}

class Sweep {
  private readonly verdict: Findings
  /** Has its own budgets, so that the result does not depend on how far the finder has got. */
  private readonly work = new Findings([...HAS_LOCATION, 'location'])
  private signs = 0

  constructor(verdict: Findings) {
    this.verdict = verdict
  }

  get isConclusive(): boolean {
    return !this.work.doubts.has('hasLocation')
  }

  *through(file: Reader, depth: number): Parsing<void> {
    const { verdict, work } = this
    index ??= new SignIndex([...COORDINATE_SIGNS, ...PACKED_SIGNS])
    file.expectScan()
    yield* work.attempt(HAS_LOCATION, this.follow(unpackWholeFile(file, work), depth))
    for (let offset = 0; !verdict.hasLocation; ) {
      // The scan starts early, so that the bytes before a sign are still at hand.
      const behind = Math.min(offset, LOOK_BACK_BYTES)
      const bytes = yield* file.scan(offset - behind, behind + WORD_BYTES)
      if (bytes.length < behind + WORD_BYTES) return
      const hit = index.find(bytes.slice(behind).toUint8Array())
      if (!hit) {
        offset += bytes.length - behind - WORD_BYTES + 1
        continue
      }
      if (++this.signs > MAX_SIGNS)
        throw pastLimit(`The file has over ${MAX_SIGNS} signs of metadata.`)
      if (this.signs > QUICK_SIGNS || work.bytesRead > STEP_BYTES) yield PAUSE
      const site = yield* Site.at(file, offset + hit.at)
      yield* work.attempt(HAS_LOCATION, this.follow(hit.sign.inspect(site, work), depth))
      offset += hit.at + 1
    }
  }

  private *follow(inspection: Parsing<boolean | Unpacked>, depth: number): Parsing<void> {
    const result = yield* inspection
    if (result === true) this.verdict.hasLocation = true
    if (typeof result === 'boolean') return
    if (depth === MAX_DEPTH) throw pastLimit(`The file nests others over ${MAX_DEPTH} deep.`)
    yield* runInMemory(result.bytes, (file) => this.through(file, depth + 1))
    if (result.isPicture) yield* this.checkPicture(result.bytes)
  }

  /** An embedded picture must pass as it would on its own, so its format's finder reads it too. */
  private *checkPicture(bytes: Bytes): Parsing<void> {
    const { format } = yield* runInMemory(bytes, (file) => identify(file, HEADER_ONLY))
    const find = FINDERS.get(format)
    if (!find) return
    const inner = this.work.nested()
    yield* runInMemory(bytes, function* (file) {
      file.allowReturn(bytes.length)
      yield* find(file, inner)
    })
    if (inner.hasLocation || locate(inner)) this.verdict.hasLocation = true
    if (inner.doubts.has('location') || inner.doubts.has('hasLocation'))
      this.work.doubt(HAS_LOCATION)
  }
}

/** Runs a parser over unpacked bytes. It gets them piece by piece, with a pause after each. */
function* runInMemory<T>(bytes: Bytes, parse: (file: Reader) => Parsing<T>): Parsing<T> {
  const pass = new Pass(parse)
  const { window } = pass
  window.size = bytes.length
  window.seekable = true
  window.isReadWhole = true
  for (;;) {
    const start = window.nextOffset
    const end = Math.max(window.neededUpTo, start + STEP_BYTES)
    pass.accept(start, bytes.toUint8Array().subarray(start, end))
    while (pass.runToPause()) yield PAUSE
    if (pass.done) return pass.result as T
    yield PAUSE
  }
}
