import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import type { ImageInfo } from '../../src/sniff/info.ts'

/** A line of a manifest.jsonl: what the answer for a file must say. A non-image has no format. */
export interface Entry extends Omit<Partial<ImageInfo>, 'format'> {
  file: string
  format: string | null
}

/** An answer, or the error in its place. */
export type Outcome = Partial<ImageInfo> & { code?: string; message?: string }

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

export function readManifest(folder: string): Entry[] {
  const lines = readFileSync(join(folder, 'manifest.jsonl'), 'utf8').split('\n')
  return lines.filter((line) => line.trim() !== '').map((line) => JSON.parse(line))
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
  const show = (field: (typeof wrong)[number]) =>
    `${field} ${JSON.stringify(outcome[field])}, not ${JSON.stringify(entry[field])}`
  return wrong.map(show).join('; ') || undefined
}
