import type { Reply } from '../network/reply.ts'
import type { ImageInfo } from '../sniff/info.ts'
import type { ReadOptions } from '../sniff/read-options.ts'
import { Sniffer } from '../sniff/sniffer.ts'
import { endPaced } from '../sources/paced.ts'
import { codingsOf } from './content-coding.ts'
import { checkedRange, unsatisfiedTotal } from './content-range.ts'
import type { FetchSession } from './session.ts'
import { differ, onlyIfUnchanged, type Validators, validatorsOf } from './validators.ts'

/**
 * What a reply led to, short of the answer: ask for `more`, start again since the file `changed`,
 * or read it in one piece since the origin's ranges are `unusable`.
 */
export type NextStep = 'more' | 'changed' | 'unusable'

/** An origin that sends only tiny parts is better asked for the whole file. */
const MAX_RANGES = 64

/** Feeds a sniffer from the ranges of one version of a file. It sends nothing itself. */
export class RangeSource {
  private readonly sniffer: Sniffer
  private readonly session: FetchSession
  private version: Validators | undefined = undefined
  private total: number | undefined = undefined
  private receivedUpTo = 0
  private ranges = 0

  constructor(read: ReadOptions, session: FetchSession) {
    this.sniffer = new Sniffer(read)
    this.session = session
  }

  /** The headers that ask for what the parser needs next, and some more. */
  headers(): Record<string, string> {
    const start = this.nextOffset
    const { neededUpTo } = this.sniffer
    const ahead = start + this.sniffer.readAhead(this.ranges)
    const wanted = Number.isFinite(neededUpTo) ? Math.max(neededUpTo, ahead) : ahead
    const range = `bytes=${start}-${Math.min(wanted, this.total ?? wanted) - 1}`
    return this.version ? { range, ...onlyIfUnchanged(this.version) } : { range }
  }

  /** Takes the reply to `headers()`, which is a part of the file or a 416. */
  async take(reply: Reply): Promise<ImageInfo | NextStep> {
    if (reply.status === 416) return this.takeRefusal(reply)
    const range = checkedRange(reply)
    // Offsets in a compressed reply are not the file's.
    if (!range || codingsOf(reply).length > 0) return 'unusable'
    const version = validatorsOf(reply.headers)
    if (differ(this.version ?? version, version) || this.contradicts(range.total)) return 'changed'
    const wanted = this.nextOffset
    if (range.start > wanted || range.end <= wanted) return 'unusable'

    this.version ??= version
    if (range.total !== undefined) {
      this.total = range.total
      this.sniffer.expectSeekable(range.total)
    }
    let offset = range.start
    while (offset < range.end) {
      const chunk = (await reply.next())?.subarray(0, range.end - offset)
      if (!chunk) break
      const info = await this.session.budget.push(this.sniffer, offset, chunk)
      if (info) return info
      offset += chunk.length
      await this.session.lease.hold(this.sniffer.heldBytes)
    }
    this.receivedUpTo = Math.max(this.receivedUpTo, offset)
    return offset > wanted && ++this.ranges < MAX_RANGES ? 'more' : 'unusable'
  }

  /** When only the file's length is missing and the origin does not tell it, we read on to its end. */
  private get nextOffset(): number {
    const { nextOffset } = this.sniffer
    return Number.isFinite(nextOffset) ? nextOffset : this.receivedUpTo
  }

  private async takeRefusal(reply: Reply): Promise<ImageInfo | NextStep> {
    const start = this.nextOffset
    if (start === 0) return 'unusable'
    const stated = unsatisfiedTotal(reply)
    if (this.contradicts(stated)) return 'changed'
    const total = stated ?? this.total
    if (total !== undefined) return start < total ? 'unusable' : endPaced(this.sniffer, total)

    const { size: _, ...info } = await endPaced(this.sniffer, start)
    // After a jump the file ends somewhere before `start`, and its length stays unknown.
    return start === this.receivedUpTo ? { ...info, size: start } : info
  }

  private contradicts(total: number | undefined): boolean {
    return total !== undefined && (total < this.receivedUpTo || (this.total ?? total) !== total)
  }
}
