import { ImgpeekError } from '../../base/errors.ts'
import { pastLimit } from '../failures.ts'
import type { Parsing } from '../parsing.ts'
import type { Color, TagValue, Topic } from '../parts.ts'
import { BUDGETS } from './limits.ts'

/** What one block says, by name. A map, because a file may use any name, even `__proto__`. */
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
  /** What a video's container says, under EXIF's names. Its coordinates are signed numbers. */
  readonly video: Properties[] = []
  /** When an Android video was recorded, in the form of `takenAt`. */
  recordedAt: string | undefined
  readonly color: Color = {}
  /** From the actions of the active C2PA manifest, then of its parent, and so on. */
  readonly sourceTypes: string[] = []
  contentCredentials = false
  /** Coordinates were seen somewhere, if not as the primary image's. */
  hasLocation = false
  /** The topics that may be incomplete. */
  doubts = new Set<Topic>()

  private readonly wanted: readonly Topic[]
  private readonly settled = new Set<Topic>()
  private readonly left: typeof BUDGETS

  constructor(wanted: readonly Topic[], left = { ...BUDGETS }) {
    this.wanted = wanted
    this.left = left
  }

  /** What was read or inflated, as a measure of the values that are kept from it. */
  get bytesRead(): number {
    return BUDGETS.bytes - Math.max(0, this.left.bytes)
  }

  /** Findings for a file within this one. Both draw on the same budgets. */
  nested(): Findings {
    return new Findings(this.wanted, this.left)
  }

  /** Says that the rest of the file cannot change a topic, so no later failure puts it in doubt. */
  settle(topic: Topic): void {
    this.settled.add(topic)
  }

  wants(topics: readonly Topic[]): boolean {
    return topics.some((topic) => this.wanted.includes(topic) && !this.settled.has(topic))
  }

  doubt(topics: readonly Topic[]): void {
    for (const topic of topics) if (!this.settled.has(topic)) this.doubts.add(topic)
  }

  spend(budget: keyof typeof BUDGETS, amount = 1): void {
    this.left[budget] -= amount
    this.checkBudget(budget)
  }

  /** Throws if a budget is used up. For work whose cost is known only afterwards. */
  checkBudget(budget: keyof typeof BUDGETS): void {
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
