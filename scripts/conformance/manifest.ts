import { isDeepStrictEqual } from 'node:util'
import type { ImageInfo } from '../../src/sniff/info.ts'
import { describeMiss, type Outcome, readLines, type Suite } from './suite.ts'

/** A line of a manifest.jsonl: what the answer for a file must say. A non-image has no format. */
export interface Entry extends Omit<Partial<ImageInfo>, 'format'> {
  file: string
  format: string | null
}

const HEADER_FIELDS = [
  'format',
  'width',
  'height',
  'orientation',
  'animated',
  'alpha',
  'bitDepth',
  'dpi',
  'images',
  'sizedBy',
] as const

export const manifestSuite: Suite<Entry> = {
  list: 'manifest.jsonl',
  heading: 'format',
  mark: (entry, outcome) => new Map([[entry.format ?? 'not image', judge(entry, outcome)]]),
}

export function readManifest(folder: string): Entry[] {
  return readLines(folder, manifestSuite.list)
}

/** What is wrong with the outcome of reading a file's header; nothing if it is right. */
export function judge(entry: Entry, outcome: Outcome): string | undefined {
  const got = outcome.code ? `${outcome.code}: ${outcome.message}` : outcome.format
  if (entry.format === null) {
    return outcome.code === 'unsupported_format' ? undefined : `not an image, but got ${got}`
  }
  if (outcome.code) return got
  const wrong = HEADER_FIELDS.filter((field) => {
    // A header need not show whether a file is animated, so silence there is no miss.
    if (!(field in entry) || (field === 'animated' && !(field in outcome))) return false
    return !isDeepStrictEqual(entry[field], outcome[field])
  })
  return (
    wrong.map((field) => describeMiss(field, outcome[field], entry[field])).join('; ') || undefined
  )
}
