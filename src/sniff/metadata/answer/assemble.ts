import type { Findings, Properties } from '../findings.ts'
import { MAX_PART_BYTES, MAX_VALUE_BYTES } from '../limits.ts'
import { type Color, PARTS, type Part, type Parts, type Tags, type Topic } from '../parts.ts'
import { locate } from './location.ts'
import { reconcile } from './metadata.ts'

const KINDS = ['exif', 'iptc', 'xmp', 'text'] as const
const UTF8 = new TextEncoder()

/** The fields that `include` asks for, in one order whatever else is asked. */
export function assemble(found: Findings, include: readonly Topic[], header: Color = {}): Parts {
  const makers: { [Name in Part]: () => Parts[Name] } = {
    metadata: () => new Allowance(found, 'metadata').admit(Object.entries(reconcile(found))),
    location: () => locate(found),
    color: () => colorOf(found.color, header),
    tags: () => tagsOf(found),
  }
  const asked = PARTS.filter((part) => include.includes(part))
  const parts: Parts = present(asked.map((part) => [part, makers[part]()])) ?? {}
  const unread = asked.filter((part) => found.doubts.has(part))
  if (unread.length > 0) parts.unread = unread
  if (include.includes('hasLocation')) {
    if (found.hasLocation || locate(found)) parts.hasLocation = true
    else if (!found.doubts.has('location') && !found.doubts.has('hasLocation')) {
      parts.hasLocation = false
    }
  }
  return parts
}

function colorOf({ model, profile, hdr, gainMap }: Color, header: Color): Color | undefined {
  return present([
    ['model', header.model ?? model],
    ['profile', profile || undefined],
    ['hdr', header.hdr ?? hdr],
    ['gainMap', gainMap],
  ])
}

function tagsOf(found: Findings): Tags | undefined {
  const allowance = new Allowance(found, 'tags')
  return present(KINDS.map((kind) => [kind, allowance.admit(merge(found[kind]))]))
}

/** Where blocks of a kind disagree, the first counts. */
function merge(blocks: readonly Properties[]): [string, unknown][] {
  const merged: Properties = new Map()
  for (const block of blocks) {
    for (const [name, value] of block) if (!merged.has(name)) merged.set(name, value)
  }
  return [...merged]
}

/** An object of the entries that have a value, unless none has. Any name is only a key. */
function present(entries: [string, unknown][]): Record<string, never> | undefined {
  const kept = entries.filter(([, value]) => value !== undefined)
  return kept.length > 0 ? (Object.fromEntries(kept) as Record<string, never>) : undefined
}

/** The room left in one part of the answer. A value that does not fit is left out, never cut. */
class Allowance {
  private readonly found: Findings
  private readonly part: Part
  private left = MAX_PART_BYTES

  constructor(found: Findings, part: Part) {
    this.found = found
    this.part = part
  }

  /** The result is a copy: a slice of a packet's text would keep the whole packet in memory. */
  admit(entries: [string, unknown][]): Record<string, never> | undefined {
    if (entries.length === 0) return undefined
    const json = JSON.stringify(entries)
    // A code unit takes at most three bytes, so nearly every file passes as a whole.
    if (3 * json.length <= Math.min(this.left, MAX_VALUE_BYTES)) {
      this.left -= 3 * json.length
      return present(JSON.parse(json))
    }
    return present(JSON.parse(JSON.stringify(entries.filter((entry) => this.fits(entry)))))
  }

  private fits(entry: [string, unknown]): boolean {
    const bytes = UTF8.encode(JSON.stringify(entry)).length
    const fits = bytes <= Math.min(this.left, MAX_VALUE_BYTES)
    if (fits) this.left -= bytes
    else this.found.doubt([this.part])
    return fits
  }
}
