import { type HeaderFields, singleField } from '../base/headers.ts'
import type { ImageInfo } from '../sniff/info.ts'

/** What tells one version of a file from another. */
export interface Validators {
  etag: string | undefined
  lastModified: string | undefined
}

/** A version seen earlier. Its validators mean something only at the URL that issued them. */
export interface KnownVersion extends Validators {
  href: string | undefined
  /** The answer that stands if the origin says 304. */
  info: ImageInfo
}

const MAX_VALIDATOR_LENGTH = 1024

export function validatorsOf(headers: HeaderFields): Validators {
  return { etag: usable(headers, 'etag'), lastModified: usable(headers, 'last-modified') }
}

/** The header that lets the origin answer 304 while it still has this version. */
export function unlessUnchanged({ etag, lastModified }: Validators): Record<string, string> {
  if (etag) return { 'if-none-match': etag }
  return lastModified ? { 'if-modified-since': lastModified } : {}
}

/** The header that keeps a range to this version. A weak tag may not serve (RFC 9110 §13.1.5). */
export function onlyIfUnchanged({ etag, lastModified }: Validators): Record<string, string> {
  if (etag) return etag.startsWith('"') ? { 'if-range': etag } : {}
  return lastModified ? { 'if-range': lastModified } : {}
}

export function differ(first: Validators, later: Validators): boolean {
  if (first.etag && later.etag) return first.etag !== later.etag
  return Boolean(
    first.lastModified && later.lastModified && first.lastModified !== later.lastModified,
  )
}

function usable(headers: HeaderFields, name: string): string | undefined {
  const value = singleField(headers, name)
  return value && value.length <= MAX_VALIDATOR_LENGTH ? value : undefined
}
