import { isDataUrl } from './data-url.ts'

/** A URL, and its place in the input. */
export interface ListedUrl {
  readonly url: string
  readonly index: number
}

export interface WindowLimits {
  /** Lookups under way, overall and for one origin. Each holds several kilobytes. */
  readonly lookups: number
  readonly lookupsPerOrigin: number
  /** URLs that are read and not yet answered, and their length together. */
  readonly urls: number
  readonly characters: number
}

/** One origin's lookups under way, and its further URLs as a linked list: a long array is slow to shift. */
interface OriginBacklog {
  running: number
  first?: Link | undefined
  last?: Link | undefined
}

type Link = { listed: ListedUrl; next?: Link }

const DATA = 'data:'

/**
 * The part of an input that is read and not yet answered. It only bounds memory: past an origin's
 * limit its URLs wait here as plain text, so that the input can be read on beyond a slow origin.
 */
export class Window {
  /** The URLs in it. */
  size = 0

  private readonly limits: WindowLimits
  private readonly start: (listed: ListedUrl) => void
  private readonly backlogs = new Map<string, OriginBacklog>()
  private running = 0
  private characters = 0

  constructor(limits: WindowLimits, start: (listed: ListedUrl) => void) {
    this.limits = limits
    this.start = start
  }

  get hasRoom(): boolean {
    const { lookups, urls, characters } = this.limits
    return this.running < lookups && this.size < urls && this.characters < characters
  }

  add(listed: ListedUrl): void {
    const origin = originOf(listed.url)
    const backlog = this.backlogs.get(origin) ?? { running: 0 }
    this.backlogs.set(origin, backlog)
    this.size++
    this.characters += listed.url.length
    // A data: URL is all work and no wait, so those go one after another.
    if (backlog.running < (origin === DATA ? 1 : this.limits.lookupsPerOrigin)) {
      backlog.running++
      this.running++
      this.start(listed)
      return
    }
    const link = { listed }
    if (backlog.first && backlog.last) backlog.last.next = link
    else backlog.first = link
    backlog.last = link
  }

  /** Whether other URLs of this one's origin are still unanswered. */
  hasOthersAt(url: string): boolean {
    return (this.backlogs.get(originOf(url))?.running ?? 0) > 1
  }

  /** Takes out an answered URL, and starts the next one of its origin. */
  remove({ url }: ListedUrl): void {
    const origin = originOf(url)
    const backlog = this.backlogs.get(origin) as OriginBacklog
    this.size--
    this.characters -= url.length
    const { first } = backlog
    if (first) {
      backlog.first = first.next
      this.start(first.listed)
      return
    }
    this.running--
    if (--backlog.running === 0) this.backlogs.delete(origin)
  }
}

/** The scheme and the host as they are written, which is exact enough here. */
function originOf(url: string): string {
  return isDataUrl(url) ? DATA : (/^[^/]{0,16}\/\/[^/?#]{0,300}/.exec(url)?.[0] ?? '')
}
