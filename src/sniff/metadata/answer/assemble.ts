import { type Color, type Metadata, PARTS, type Parts, type Tags, type Topic } from '../../parts.ts'
import type { Findings, Properties } from '../findings.ts'
import { Allowance } from './allowance.ts'
import { locate } from './location.ts'
import { reconcile } from './metadata.ts'

const KINDS = ['exif', 'iptc', 'xmp', 'text'] as const

/** The fields that `include` asks for, in one order whatever else is asked. */
export function assemble(found: Findings, include: readonly Topic[], header: Color = {}): Parts {
  const parts: Parts = {}
  const makers = {
    metadata: () => metadataOf(found),
    location: () => locate(found),
    color: () => colorOf(found.color, header),
    tags: () => tagsOf(found),
  }
  const asked = PARTS.filter((part) => include.includes(part))
  for (const part of asked) {
    const value = makers[part]()
    if (value) Object.assign(parts, { [part]: value })
  }
  const unread = asked.filter((part) => found.doubts.has(part))
  if (unread.length > 0) parts.unread = unread
  const verdict = include.includes('hasLocation') ? hasLocation(found) : undefined
  if (verdict !== undefined) parts.hasLocation = verdict
  return parts
}

function hasLocation(found: Findings): boolean | undefined {
  if (found.hasLocation || locate(found)) return true
  return found.doubts.has('location') || found.doubts.has('hasLocation') ? undefined : false
}

function metadataOf(found: Findings): Metadata | undefined {
  const allowance = new Allowance()
  const metadata = allowance.admitFields(reconcile(found))
  if (allowance.isExceeded) found.doubt(['metadata'])
  return metadata
}

function colorOf({ model, profile, hdr, gainMap }: Color, header: Color): Color | undefined {
  return present({ model: header.model ?? model, profile, hdr: header.hdr ?? hdr, gainMap })
}

function tagsOf(found: Findings): Tags | undefined {
  const allowance = new Allowance()
  const tags: Tags = {}
  for (const kind of KINDS) tags[kind] = allowance.admit(merge(found[kind]))
  if (allowance.isExceeded) found.doubt(['tags'])
  return present(tags)
}

/** Where blocks of a kind disagree, the first counts. */
function merge(blocks: readonly Properties[]): Properties {
  if (blocks.length === 1) return blocks[0] as Properties
  const merged: Properties = new Map()
  for (const block of blocks) {
    for (const [name, value] of block) if (!merged.has(name)) merged.set(name, value)
  }
  return merged
}

/** The fields that have a value, unless none has. */
function present<T extends object>(fields: T): T | undefined {
  const kept = Object.entries(fields).filter(([, value]) => value)
  return kept.length > 0 ? (Object.fromEntries(kept) as T) : undefined
}
