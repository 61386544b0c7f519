import {
  type HeaderFields,
  httpDate,
  listField,
  singleField,
  wholeNumber,
} from '../base/headers.ts'

export interface TtlSettings {
  cacheTtlS: number
  cacheMaxTtlS: number
}

/** The part of an origin's answer that bears on caching. */
export interface OriginAnswer {
  readonly status: number
  readonly headers: HeaderFields
}

/** What an origin allows for an answer, in seconds. An absent figure is one that it did not give. */
export interface Terms {
  lifetime?: number | undefined
  /** How long past its lifetime the answer may stand in for a failing origin. */
  staleIfError?: number | undefined
}

export interface Freshness {
  freshS: number
  staleIfErrorS: number
  /** The file's own terms, to keep for a later 304 that does not repeat them. */
  terms: Terms
}

/** RFC 9111 §1.2.2: any greater number of seconds counts as this. */
const MAX_SECONDS = 2 ** 31
/** Redirects that RFC 9110 §15.1 lets a cache reuse without being told to. */
const PERMANENT_REDIRECTS = new Set([301, 308])

/**
 * How long a shared cache may use an answer (RFC 9111 §4.2): no longer than any redirect that led to
 * it. Gives `undefined` when it must not be stored. `stored` are the terms that a 304 renews.
 */
export function freshnessOf(
  redirects: readonly OriginAnswer[],
  final: OriginAnswer,
  settings: TtlSettings,
  stored: Terms = {},
): Freshness | undefined {
  const terms = termsOf(final.headers, stored)
  if (!terms) return undefined
  let freshS = Math.min(remaining(terms, final) ?? settings.cacheTtlS, settings.cacheMaxTtlS)
  let staleIfErrorS = terms.staleIfError ?? MAX_SECONDS

  for (const redirect of redirects) {
    const own = termsOf(redirect.headers, {})
    if (!own) return undefined
    const unstated = PERMANENT_REDIRECTS.has(redirect.status) ? settings.cacheTtlS : 0
    freshS = Math.min(freshS, remaining(own, redirect) ?? unstated)
    staleIfErrorS = Math.min(staleIfErrorS, own.staleIfError ?? MAX_SECONDS)
  }
  return { freshS, staleIfErrorS, terms }
}

function remaining({ lifetime }: Terms, { headers }: OriginAnswer): number | undefined {
  if (lifetime === undefined) return undefined
  return Math.max(0, lifetime - seconds(singleField(headers, 'age')?.split(',', 1)[0]))
}

function termsOf(headers: HeaderFields, stored: Terms): Terms | undefined {
  const field = listField(headers, 'cache-control')
  const directives = parseDirectives(field ?? '')
  // With field names, `private` and `no-cache` restrict only those fields, which we do not keep.
  if (directives.has('no-store') || directives.get('private') === '') return undefined
  if (directives.get('no-cache') === '' || listField(headers, 'vary')?.includes('*')) {
    return { lifetime: 0, staleIfError: 0 }
  }
  if (field === undefined) return { ...stored, lifetime: expiresIn(headers) ?? stored.lifetime }

  const maxAge = directives.get('s-maxage') ?? directives.get('max-age')
  const lifetime = maxAge === undefined ? expiresIn(headers) : seconds(maxAge)
  return { lifetime, staleIfError: staleAllowance(directives) }
}

function staleAllowance(directives: Map<string, string>): number | undefined {
  if (directives.has('must-revalidate') || directives.has('proxy-revalidate')) return 0
  if (directives.has('stale-if-error')) return seconds(directives.get('stale-if-error'))
  // RFC 9111 §5.2.2.10: `s-maxage` implies `proxy-revalidate`.
  return directives.has('s-maxage') ? 0 : undefined
}

/** Measured on the origin's own clock. An `Expires` that is no date means "already". */
function expiresIn(headers: HeaderFields): number | undefined {
  if (headers.expires === undefined) return undefined
  const expires = httpDate(singleField(headers, 'expires')) ?? 0
  const now = httpDate(singleField(headers, 'date')) ?? Date.now()
  return Math.max(0, Math.floor((expires - now) / 1000))
}

/** Each directive's argument, empty when it has none. Of a repeated one, the first counts. */
function parseDirectives(field: string): Map<string, string> {
  const directives = new Map<string, string>()
  if (field === '') return directives
  const pattern = /([\w-]+)(?:\s*=\s*(?:"([^"]*)"|([^\s,;]*)))?/g
  for (const [, name = '', quoted, token] of field.toLowerCase().matchAll(pattern)) {
    if (!directives.has(name)) directives.set(name, quoted ?? token ?? '')
  }
  return directives
}

function seconds(text: string | undefined): number {
  return Math.min(wholeNumber(text) ?? 0, MAX_SECONDS)
}
