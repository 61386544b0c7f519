import {
  type HeaderFields,
  httpDate,
  listField,
  singleField,
  wholeNumber,
} from '../base/headers.ts'

export interface TtlSettings {
  cacheTtlS: number
  cacheMinTtlS: number
  cacheMaxTtlS: number
}

/** The part of an origin's answer that bears on caching. */
export interface OriginAnswer {
  readonly status: number
  readonly headers: HeaderFields
  /** Whether we signed the request. Its record is then tied to our credentials, so `private` is no bar. */
  readonly isSigned?: boolean | undefined
}

/** What an origin's headers allow a cache to do, in seconds. What it did not say is absent. */
export interface CachePolicy {
  /** From `Cache-Control`, which overrides `Expires`. */
  lifetime?: number | undefined
  /** How long past its lifetime the answer may be served while the origin fails. */
  staleIfError?: number | undefined
  /** How long past its lifetime the answer may be served while the origin is being asked (RFC 5861). */
  staleWhileRevalidate?: number | undefined
  /** From `Expires`, in seconds since 1970. */
  expires?: number | undefined
  /** Set by `Vary: *`. */
  varies?: 1 | undefined
}

export interface Freshness {
  freshS: number
  staleIfErrorS: number
  staleWhileRevalidateS: number
  /** The final answer's own policy. It is stored, since a later 304 need not repeat it. */
  policy: CachePolicy
}

/** RFC 9111 §1.2.2: any greater number of seconds counts as this. */
const MAX_SECONDS = 2 ** 31
/** How an answer that must not be stored is held, if the operator asks for a least freshness. */
const NEVER_STALE: Freshness = {
  freshS: 0,
  staleIfErrorS: 0,
  staleWhileRevalidateS: 0,
  policy: { lifetime: 0, staleIfError: 0 },
}
/** Redirects that RFC 9110 §15.1 lets a cache reuse without being told to. */
const PERMANENT_REDIRECTS = new Set([301, 308])

/**
 * How long a shared cache may use an answer (RFC 9111 §4.2), which is no longer than any redirect that
 * led to it. Gives `undefined` if it must not be stored. For a 304, pass the record's policy as `stored`.
 */
export function freshnessOf(
  redirects: readonly OriginAnswer[],
  final: OriginAnswer,
  settings: TtlSettings,
  stored: CachePolicy = {},
): Freshness | undefined {
  const { cacheMinTtlS } = settings
  const stated = statedFreshness(redirects, final, settings, stored)
  if (cacheMinTtlS === 0) return stated
  const freshness = stated ?? NEVER_STALE
  return { ...freshness, freshS: Math.max(freshness.freshS, cacheMinTtlS) }
}

function statedFreshness(
  redirects: readonly OriginAnswer[],
  final: OriginAnswer,
  settings: TtlSettings,
  stored: CachePolicy,
): Freshness | undefined {
  const policy = policyOf(final, stored)
  if (!policy) return undefined
  const left = freshnessLeft(policy, final) ?? settings.cacheTtlS
  let freshS = Math.min(left, settings.cacheMaxTtlS)
  let staleIfErrorS = staleAllowanceLeft(policy, left)
  /** For how long from now the answer may be given without waiting for the origin. */
  let usableS = freshS + revalidationAllowance(policy)

  for (const redirect of redirects) {
    const own = policyOf(redirect, {})
    if (!own) return undefined
    const unstated = PERMANENT_REDIRECTS.has(redirect.status) ? settings.cacheTtlS : 0
    const ownLeft = freshnessLeft(own, redirect) ?? unstated
    freshS = Math.min(freshS, ownLeft)
    staleIfErrorS = Math.min(staleIfErrorS, staleAllowanceLeft(own, ownLeft))
    usableS = Math.min(usableS, ownLeft + revalidationAllowance(own))
  }
  freshS = Math.max(0, freshS)
  return { freshS, staleIfErrorS, staleWhileRevalidateS: Math.max(0, usableS - freshS), policy }
}

function revalidationAllowance({ staleWhileRevalidate = 0, varies }: CachePolicy): number {
  return varies ? 0 : staleWhileRevalidate
}

/** The stated lifetime less the age (§4.2.3). It is negative for an answer that arrives stale. */
function freshnessLeft(
  { lifetime, expires, varies }: CachePolicy,
  { headers }: OriginAnswer,
): number | undefined {
  if (varies) return 0
  if (lifetime === undefined && expires === undefined) return undefined
  const now = Math.floor(Date.now() / 1000)
  const date = dateIn(headers, 'date') ?? now
  // `Date` counts whole seconds, so a difference of one may be no age at all.
  const apparentAge = now - date > 1 ? now - date : 0
  const age = Math.max(apparentAge, seconds(singleField(headers, 'age')?.split(',', 1)[0]))
  return (lifetime ?? (expires ?? 0) - date) - age
}

function staleAllowanceLeft({ staleIfError, varies }: CachePolicy, freshS: number): number {
  if (varies) return 0
  return staleIfError === undefined ? MAX_SECONDS : Math.max(0, staleIfError + Math.min(0, freshS))
}

/** A header that a 304 repeats replaces the stored one. The others stay as stored (§3.2). */
function policyOf(
  { headers, isSigned }: OriginAnswer,
  stored: CachePolicy,
): CachePolicy | undefined {
  const control = listField(headers, 'cache-control')
  const allowed =
    control === undefined ? stored : directivePolicy(parseDirectives(control), isSigned)
  if (!allowed) return undefined
  const { lifetime, staleIfError, staleWhileRevalidate } = allowed
  // An `Expires` that is not a date means that the answer has already expired (§5.3).
  const expires = headers.expires === undefined ? stored.expires : (dateIn(headers, 'expires') ?? 0)
  const vary = listField(headers, 'vary')
  const varies = vary === undefined ? stored.varies : vary.includes('*') ? 1 : undefined
  return {
    lifetime,
    staleIfError,
    staleWhileRevalidate,
    expires: lifetime === undefined ? expires : undefined,
    varies,
  }
}

function directivePolicy(
  directives: Map<string, string>,
  isSigned = false,
): CachePolicy | undefined {
  if (directives.has('no-store') || (directives.has('private') && !isSigned)) return undefined
  if (directives.has('no-cache')) return { lifetime: 0, staleIfError: 0 }
  const maxAge = directives.get('s-maxage') ?? directives.get('max-age')
  const lifetime = maxAge === undefined ? undefined : seconds(maxAge)
  if (directives.has('must-revalidate') || directives.has('proxy-revalidate')) {
    return { lifetime, staleIfError: 0 }
  }
  const stated = (name: string): number | undefined =>
    directives.has(name) ? seconds(directives.get(name)) : undefined
  // RFC 9111 §5.2.2.10: `s-maxage` implies `proxy-revalidate`, unless stale use is allowed by name.
  const staleIfError = stated('stale-if-error') ?? (directives.has('s-maxage') ? 0 : undefined)
  return { lifetime, staleIfError, staleWhileRevalidate: stated('stale-while-revalidate') }
}

function dateIn(headers: HeaderFields, name: string): number | undefined {
  const time = httpDate(singleField(headers, name))
  return time === undefined ? undefined : Math.max(0, Math.floor(time / 1000))
}

/** Maps each directive to its argument, or to ''. If a directive is repeated, the first counts. */
function parseDirectives(field: string): Map<string, string> {
  const directives = new Map<string, string>()
  if (field === '') return directives
  const pattern = /([\w-]+)(?:\s*=\s*(?:"([^"]*)"|([^\s,;]*)))?/g
  for (const [, name = '', quoted, token] of field.toLowerCase().matchAll(pattern)) {
    const argument = quoted ?? token ?? ''
    // With field names, these restrict only those fields, which we do not keep (§5.2.2.4, §5.2.2.7).
    if (argument && (name === 'private' || name === 'no-cache')) continue
    if (!directives.has(name)) directives.set(name, argument)
  }
  return directives
}

function seconds(text: string | undefined): number {
  return Math.min(wholeNumber(text) ?? 0, MAX_SECONDS)
}
