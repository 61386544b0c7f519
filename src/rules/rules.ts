import { quote } from '../base/text.ts'
import type { ImageInfo } from '../sniff/info.ts'
import { type Declared, falseClaims } from './declared.ts'
import type { ValuesOf } from './option.ts'
import { atLeast, atMost, type Rule, requirement, rule } from './rule.ts'
import * as types from './value-types.ts'

/** Each row is a query option, a library option and a flag. Violations come in this order. */
export const RULES = {
  /** The formats to take. */
  allow: rule({
    type: types.formats,
    argument: 'FORMATS',
    help: 'only these, such as jpeg,png,webp',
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
  maxPixels: atMost({ measure: (info) => info.width * info.height }),
  minWidth: atLeast({ measure: (info) => info.width }),
  maxWidth: atMost({ measure: (info) => info.width }),
  minHeight: atLeast({ measure: (info) => info.height }),
  maxHeight: atMost({ measure: (info) => info.height }),
  /** Implies full detail. */
  maxFrames: atMost({
    needsFullDetail: true,
    measure: (info) => info.frames,
    noun: 'a count of frames',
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

/** The rules whose value is a whole number. */
export const LIMIT_RULES = RULE_NAMES.filter((name) => /^m(?:in|ax)(?!Asp|Dur)/.test(name))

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
    const breaches = row.breaches(rules[name], { info, declared })
    return breaches.map((breach) => ({ rule: name, ...breach }) as Violation)
  })
}

/** A violation in words. */
export function explain(violation: Violation): string {
  const row: Rule = RULES[violation.rule]
  return row.explain(violation, violation.rule)
}
