import { ImgpeekError } from '../../base/errors.ts'
import { pastLimit } from '../failures.ts'
import type { Parsing } from '../parsing.ts'
import { BUDGETS } from './limits.ts'
import type { Color, TagValue, Topic } from './parts.ts'

/** What one block says, by name. A map, since the names are a stranger's. */
export type Properties = Map<string, TagValue>

/** PNG text that says what language it is in. */
export class Prose extends Map<string, TagValue> {}

/** What the search through one file has found so far, what it could not read, and what it cost. */
export class Findings {
  /** Each kind's blocks, in the order in which they were found. */
  readonly exif: Properties[] = []
  readonly iptc: Properties[] = []
  readonly xmp: Properties[] = []
  readonly text: Properties[] = []
  readonly color: Color = {}
  contentCredentials = false
  /** Coordinates were seen somewhere, if not as the primary image's. */
  hasLocation = false
  /** The topics that may be incomplete. */
  doubts = new Set<Topic>()

  private readonly wanted: readonly Topic[]
  private readonly left = { ...BUDGETS }

  constructor(wanted: readonly Topic[]) {
    this.wanted = wanted
  }

  wants(topics: readonly Topic[]): boolean {
    return topics.some((topic) => this.wanted.includes(topic))
  }

  doubt(topics: readonly Topic[]): void {
    for (const topic of topics) this.doubts.add(topic)
  }

  spend(budget: keyof typeof BUDGETS, amount = 1): void {
    this.left[budget] -= amount
    if (this.left[budget] < 0)
      throw pastLimit(`The metadata has over ${BUDGETS[budget]} ${budget}.`)
  }

  /** Runs work that may be done again, and gives its doubts in place of noting them. */
  *provisionally(work: Parsing<void>): Parsing<Topic[]> {
    const noted = this.doubts
    this.doubts = new Set()
    yield* work
    const raised = [...this.doubts]
    this.doubts = noted
    return raised
  }

  /** Runs work that `topics` depend on. If it fails they are in doubt, and the search goes on. */
  *attempt<T>(topics: readonly Topic[], work: Parsing<T>): Parsing<T | undefined> {
    try {
      return yield* work
    } catch (error) {
      if (!(error instanceof ImgpeekError)) throw error
      this.doubt(topics)
      this.spend('failures')
      return undefined
    }
  }
}
