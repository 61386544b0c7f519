import { quote } from '../base/text.ts'
import { kindOf } from '../sniff/catalog.ts'
import type { ImageInfo } from '../sniff/info.ts'
import { aspectRatioOf } from './aspect-ratio.ts'
import { type Declared, falseClaims } from './declared.ts'
import type { ValuesOf } from './option.ts'
import { atLeast, atMost, type Rule, requirement, rule } from './rule.ts'
import * as types from './value-types.ts'

/** The formats that can hold no animation and no pages. An icon's sizes are not frames. */
const FRAMELESS = new Set(
  `svg bmp ico cur icns psd jp2 j2k jng pbm pgm ppm pam pfm pcx ras sgi xv xbm xpm tga dds ktx qoi
  exr hdr`.split(/\s+/),
)

const ASPECT_RATIO = {
  type: types.aspectRatio,
  argument: 'RATIO',
  help: 'width over height, such as 1.5 or 3:2',
  toNumber: aspectRatioOf,
  measure: (info: ImageInfo) => info.width / info.height,
}

/** Each row is a query option, a library option and a flag. Violations come in this order. */
export const RULES = {
  /** The formats to take. */
  allow: rule({
    type: types.formats,
    argument: 'FORMATS',
    help: 'only these, such as jpeg,png,webp, or video or raw',
    breaches: (limit, { info }) =>
      limit.includes(info.format) ? [] : [{ limit, actual: info.format }],
    explain: ({ limit, actual }) => `allow permits ${limit.join(', ')}, but it is ${actual}`,
  }),
  maxBytes: atMost({
    type: types.byteCount,
    argument: 'SIZE',
    help: 'such as 500000, 500kB or 2MiB',
    measure: (info) => info.size,
    noun: 'a length',
  }),
  /** Of one frame. */
  maxPixels: atMost({ type: types.count, measure: (info) => info.width * info.height }),
  minWidth: atLeast({ type: types.count, measure: (info) => info.width }),
  maxWidth: atMost({ type: types.count, measure: (info) => info.width }),
  minHeight: atLeast({ type: types.count, measure: (info) => info.height }),
  maxHeight: atMost({ type: types.count, measure: (info) => info.height }),
  /** Displayed width over height, as `1.5` or `'3:2'`. */
  minAspectRatio: atLeast(ASPECT_RATIO),
  /** Displayed width over height, as `1.5` or `'3:2'`. */
  maxAspectRatio: atMost(ASPECT_RATIO),
  /** Implies full detail. A format that has no frames, such as SVG, passes if `allow` names it. */
  maxFrames: atMost({
    type: types.count,
    needsFullDetail: true,
    measure: (info) => info.frames,
    isExempt: ({ info, allowed = [] }) =>
      FRAMELESS.has(info.format) && allowed.includes(info.format),
    noun: 'a count of frames',
  }),
  /** A video's length in seconds. Implies full detail if videos are read. */
  maxDuration: atMost({
    type: types.seconds,
    argument: 'SECONDS',
    help: 'a video is no longer than this',
    onlyFor: 'video',
    needsFullDetail: true,
    measure: (info) => info.duration,
    noun: 'a duration',
  }),
  /** The codecs that a video may have, such as `h264`. */
  codecs: rule({
    type: types.codecs,
    argument: 'NAMES',
    help: 'a video has one of these, such as h264,vp9',
    onlyFor: 'video',
    breaches: (limit, { info: { codec = null } }) =>
      codec !== null && limit.includes(codec) ? [] : [{ limit, actual: codec }],
    explain: ({ limit, actual }) =>
      `codecs permits ${limit.join(', ')}, but it has ${actual ?? 'a codec that is not known'}`,
  }),
  /** The file's name and media type, where it has them, must agree with its bytes. */
  matchDeclared: rule({
    type: types.boolean,
    help: 'its extension and Content-Type agree with its bytes',
    breaches: (_isOn, { info, declared }) =>
      falseClaims(declared, info.format).map((limit) => ({ limit, actual: info.format })),
    explain: ({ limit, actual }) =>
      `it is declared as ${quote(limit)}, but is ${actual} (matchDeclared)`,
  }),
  /** The file must be `complete`. Implies full detail. */
  intact: requirement({
    help: 'it is not cut short or damaged',
    needsFullDetail: true,
    isMet: (info) => info.complete,
    ifBroken: 'it is cut short or damaged (intact)',
    ifUnknown: 'intact is not checkable for this format',
  }),
  /** The file must hold no coordinates. */
  noLocation: requirement({
    help: 'it holds no coordinates',
    isMet: ({ hasLocation }) => (hasLocation === undefined ? undefined : !hasLocation),
    ifBroken: 'it holds a location (noLocation)',
    ifUnknown: 'it may hold a location in metadata that was not read (noLocation)',
  }),
}

export type RuleName = keyof typeof RULES
export const RULE_NAMES = Object.keys(RULES) as readonly RuleName[]

/** What a file must keep to. A rule that cannot be checked counts as broken. */
export interface Rules extends ValuesOf<typeof RULES> {}

/** A rule that a file breaks, with its `limit`. `actual` is null when it could not be checked. */
export type Violation = {
  [Name in RuleName]: { rule: Name } & ReturnType<(typeof RULES)[Name]['breaches']>[number]
}[RuleName]

/** The rules that a caller has set. A switch that is off is not among them. */
export function rulesInForce(rules: Rules): RuleName[] {
  return RULE_NAMES.filter((name) => rules[name] !== undefined && rules[name] !== false)
}

/** Every rule that the file breaks, or cannot be shown to keep. `rules` must be in normal form. */
export function violationsOf(info: ImageInfo, declared: Declared, rules: Rules): Violation[] {
  return rulesInForce(rules).flatMap((name) => {
    const row: Rule<unknown, object> = RULES[name]
    if (row.onlyFor && row.onlyFor !== kindOf(info.format)) return []
    const breaches = row.breaches(rules[name], { info, declared, allowed: rules.allow })
    return breaches.map((breach) => ({ rule: name, ...breach }) as Violation)
  })
}

/** A violation in words. */
export function explain(violation: Violation): string {
  const row: Rule = RULES[violation.rule]
  return row.explain(violation, violation.rule)
}
