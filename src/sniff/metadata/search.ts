import type { Detail, ImageInfo } from '../info.ts'
import { SHORT_LOOK_BEHIND } from '../look-behind.ts'
import { optional, type Parsing } from '../parsing.ts'
import { TOPICS, type Topic } from '../parts.ts'
import { Pass } from '../pass.ts'
import type { Reader } from '../reader.ts'
import { assemble } from './answer/assemble.ts'
import { finderFor } from './finders/index.ts'
import { Findings } from './findings.ts'
import { sweep } from './no-location/sweep.ts'

/**
 * The search for what `include` asks of one file. It runs beside the image's own parser, so that
 * nothing in the metadata can change a size or fail a lookup.
 */
export class Search {
  readonly passes: readonly Pass<boolean | undefined>[]
  private readonly include: readonly Topic[]
  private readonly found: Findings

  constructor(include: readonly Topic[], detail: Detail) {
    const checksLocation = include.includes('hasLocation')
    const found = new Findings(checksLocation ? [...include, 'location'] : include)
    const parsers = checksLocation ? [findBlocks, sweep] : [findBlocks]
    this.passes = parsers.map((parse) => new Pass((file) => optional(parse(file, found))))
    for (const { window } of this.passes) window.isReadWhole = checksLocation || detail === 'full'
    this.include = include
    this.found = found
  }

  get heldBytes(): number {
    return this.passes.reduce((sum, { window }) => sum + window.heldBytes, this.found.bytesRead)
  }

  /** The image's answer with the parts. A pass that did not reach its end leaves them in doubt. */
  addTo({ color, ...info }: ImageInfo): ImageInfo {
    const { found } = this
    const [blocks, swept] = this.passes
    if (!blocks?.result) found.doubt(TOPICS)
    if (!swept?.result) found.doubt(['hasLocation'])
    return Object.assign(info, assemble(found, this.include, color))
  }
}

function* findBlocks(file: Reader, found: Findings): Parsing<boolean> {
  file.allowReturn(SHORT_LOOK_BEHIND)
  const find = yield* finderFor(file)
  if (find) yield* find(file, found)
  return true
}
