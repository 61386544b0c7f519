import { hash } from 'node:crypto'
import { ImgpeekError } from '../base/errors.ts'
import type { HeaderFields } from '../base/headers.ts'
import { percentDecode, quote } from '../base/text.ts'
import type { Reply } from '../network/reply.ts'

/** A URL, taken apart for sending. */
export interface Target {
  /** Without credentials or fragment. */
  readonly href: string
  readonly origin: string
  readonly hostname: string
  /** The path and query, as they were given. */
  readonly path: string
  /** The URL's credentials, as the value of an `Authorization` header. */
  readonly authorization: string | undefined
  /** Set for an `s3://` URL. Then `href` is that URL, and the rest says where the store has it. */
  readonly store?: ObjectStore
}

/** What a fetch needs of the store behind an `s3://` URL. */
export interface ObjectStore {
  /** A fingerprint of the credentials as they are configured. */
  readonly identity: string
  /** A fingerprint of who those credentials have proved to be. There is none until `ready`. */
  readonly principal: string | undefined
  readonly isAnonymous: boolean
  /** The name under which one of its origins is queued for and dialled. */
  dialled(origin: string): string
  /** Waits until there are keys to sign with. */
  ready(): Promise<void>
  sign(target: Target, headers: Record<string, string>): Promise<Record<string, string>>
  errorIn(reply: Reply): Promise<ImgpeekError | undefined>
  /** How long to wait after the attempt with this number, from 1, if it is worth another. */
  retryDelayMs(refusal: ImgpeekError, attempt: number): number | undefined
}

/** One answer on the way to a file. */
export interface Hop {
  readonly target: Target
  readonly status: number
  readonly headers: HeaderFields
}

const MAX_URL_LENGTH = 16 * 1024

/** Reads a caller's URL. Its text stays out of the errors, since it may hold a secret. */
export function parseTarget(text: string): Target {
  const target = toTarget(text)
  if (typeof target === 'string') throw new ImgpeekError('invalid_url', `The URL ${target}.`)
  return target
}

/** Where a redirect from `hop` leads. Credentials go along only within one origin. */
export function redirectTarget(hop: Target, location: string | undefined): Target {
  const target = location ? toTarget(escapeRawBytes(location), hop.href) : 'is missing'
  if (typeof target === 'string') {
    throw new ImgpeekError('bad_redirect', `The origin redirected, but its Location ${target}.`)
  }
  if (target.authorization || target.origin !== hop.origin) return target
  return { ...target, authorization: hop.authorization }
}

/** Stands for credentials in a cache key or a record, which must not hold them. */
export function fingerprint(secret: unknown): string {
  return hash('sha256', JSON.stringify(secret), 'base64url').slice(0, 22)
}

/** undici gives each byte of a header as one character. This percent-encodes those past ASCII. */
function escapeRawBytes(text: string): string {
  return text.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`)
}

/** Returns the target, or what is wrong with the text. */
function toTarget(text: string, base?: string): Target | string {
  if (text.length > MAX_URL_LENGTH) return `is longer than ${MAX_URL_LENGTH} characters`
  let url: URL
  try {
    url = new URL(text, base)
  } catch {
    return 'is not valid: it should read like https://example.com/photo.jpg'
  }
  const { protocol, href, origin, hostname, username, password } = url
  if (protocol !== 'http:' && protocol !== 'https:') {
    return `has the scheme ${quote(protocol)}, and only http and https are fetched`
  }
  // Cut from `href`, since `pathname + search` would lose a lone `?`.
  const fragment = href.indexOf('#')
  const path = href.slice(href.indexOf('/', 'https://'.length), fragment < 0 ? undefined : fragment)
  const authorization =
    username || password
      ? `Basic ${percentDecode(`${username}:${password}`).toString('base64')}`
      : undefined
  const plain = authorization || fragment >= 0 ? origin + path : href
  return { href: plain, origin, hostname, path, authorization }
}
