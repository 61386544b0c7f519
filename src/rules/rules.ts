import { quote } from '../base/text.ts'
import type { ImageInfo } from '../sniff/info.ts'
import { type Declared, falseClaims } from './declared.ts'

/** What an image must keep to. A rule that cannot be checked counts as broken. */
export interface Rules {
  /** The formats to take. */
  allow?: readonly string[] | undefined
  maxBytes?: number | undefined
  /** Of one frame. */
  maxPixels?: number | undefined
  minWidth?: number | undefined
  maxWidth?: number | undefined
  minHeight?: number | undefined
  maxHeight?: number | undefined
  /** Implies full detail. */
  maxFrames?: number | undefined
  /** The file's name and media type, where it has them, must agree with its bytes. */
  matchDeclared?: boolean | undefined
  /** The file must be `complete`. Implies full detail. */
  intact?: boolean | undefined
  /** The file must hold no coordinates. */
  noLocation?: boolean | undefined
}

const LIMITS = {
  maxBytes: (info) => info.size,
  maxPixels: (info) => info.width * info.height,
  minWidth: (info) => info.width,
  maxWidth: (info) => info.width,
  minHeight: (info) => info.height,
  maxHeight: (info) => info.height,
  maxFrames: (info) => info.frames,
} satisfies Partial<Record<keyof Rules, (info: ImageInfo) => number | undefined>>

export type LimitRule = keyof typeof LIMITS
export const LIMIT_RULES = Object.keys(LIMITS) as LimitRule[]

/** A rule that an image breaks. `actual` is null when it could not be checked. */
export type Violation =
  | { rule: LimitRule; limit: number; actual: number | null }
  | { rule: 'allow'; limit: readonly string[]; actual: string }
  | { rule: 'matchDeclared'; limit: string; actual: string }
  | { rule: 'intact' | 'noLocation'; limit: true; actual: false | null }

/** Every rule that the image breaks, or cannot be shown to keep. `allow` must hold format ids. */
export function violationsOf(info: ImageInfo, declared: Declared, rules: Rules): Violation[] {
  const violations: Violation[] = []
  if (rules.allow && !rules.allow.includes(info.format)) {
    violations.push({ rule: 'allow', limit: rules.allow, actual: info.format })
  }
  for (const rule of LIMIT_RULES) {
    const limit = rules[rule]
    if (limit === undefined) continue
    const actual = LIMITS[rule](info) ?? null
    const holds = actual !== null && (rule.startsWith('min') ? actual >= limit : actual <= limit)
    if (!holds) violations.push({ rule, limit, actual })
  }
  for (const claim of rules.matchDeclared ? falseClaims(declared, info.format) : []) {
    violations.push({ rule: 'matchDeclared', limit: claim, actual: info.format })
  }
  if (rules.intact && info.complete !== true) {
    violations.push({ rule: 'intact', limit: true, actual: info.complete ?? null })
  }
  if (rules.noLocation && info.hasLocation !== false) {
    violations.push({ rule: 'noLocation', limit: true, actual: info.hasLocation ? false : null })
  }
  return violations
}

/** A violation in words. */
export function explain({ rule, limit, actual }: Violation): string {
  switch (rule) {
    case 'allow':
      return `allow permits ${limit.join(', ')}, but it is ${actual}`
    case 'matchDeclared':
      return `it is declared as ${quote(limit)}, but is ${actual} (matchDeclared)`
    case 'intact':
      return actual === null
        ? 'intact is not checkable for this format'
        : 'it is cut short or damaged (intact)'
    case 'noLocation':
      return actual === null
        ? 'it may hold a location in metadata that was not read (noLocation)'
        : 'it holds a location (noLocation)'
    default: {
      const unknown = rule === 'maxFrames' ? 'a count of frames' : 'a length'
      return `${rule} is ${limit}, but it has ${actual ?? `${unknown} that is not known`}`
    }
  }
}
