import type { ImageInfo } from '../info.ts'
import { SHORT_LOOK_BEHIND } from '../look-behind.ts'
import { optional, type Parsing } from '../parsing.ts'
import { Pass } from '../pass.ts'
import type { Reader } from '../reader.ts'
import { assemble } from './answer/assemble.ts'
import { finderFor, isUnderstood } from './finders/index.ts'
import { Findings } from './findings.ts'
import { TOPICS, type Topic } from './parts.ts'
import { sweep } from './sweep.ts'

/** Takes what was read or inflated as the measure of the values that are kept from it. */
class MeasuredFindings extends Findings {
  heldBytes = 0

  override spend(...[budget, amount = 1]: Parameters<Findings['spend']>): void {
    super.spend(budget, amount)
    if (budget === 'bytes') this.heldBytes += amount
  }
}

/**
 * The search for what `include` asks of one file. It runs beside the image's own parser, so that
 * nothing in the metadata can change a size or fail a lookup.
 */
export class Search {
  readonly passes: readonly Pass<boolean | undefined>[]
  private readonly include: readonly Topic[]
  private readonly found: MeasuredFindings

  constructor(include: readonly Topic[]) {
    const isGuard = include.includes('hasLocation')
    const found = new MeasuredFindings(isGuard ? [...include, 'location'] : include)
    const ways = isGuard ? [findBlocks, sweep] : [findBlocks]
    this.passes = ways.map((way) => new Pass((file) => optional(way(file, found))))
    this.include = include
    this.found = found
  }

  get heldBytes(): number {
    return this.passes.reduce((sum, { window }) => sum + window.heldBytes, this.found.heldBytes)
  }

  /** The image's answer with the parts. A pass that did not reach its end leaves them in doubt. */
  addTo({ color, ...info }: ImageInfo): ImageInfo {
    const { found } = this
    const [blocks, swept] = this.passes
    if (!blocks?.result) found.doubt(TOPICS)
    if (!swept?.result || !isUnderstood(info.format)) found.doubt(['hasLocation'])
    return Object.assign(info, assemble(found, this.include, color))
  }
}

function* findBlocks(file: Reader, found: Findings): Parsing<boolean> {
  file.allowReturn(SHORT_LOOK_BEHIND)
  const find = yield* finderFor(file)
  if (find) yield* find(file, found)
  return true
}
