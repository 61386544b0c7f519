import { isUtf8 } from 'node:buffer'
import { ImgpeekError } from '../../base/errors.ts'
import { percentDecode } from '../../base/text.ts'

/** What an `s3://` URL names. */
export interface ObjectAddress {
  bucket: string
  /** The key and the version, encoded as the path and query below the bucket. */
  path: string
}

const S3_URL = /^s3:\/\/([^/]*)\/?(.*?)(?:\?versionId=(.*))?$/is
const PREFIX_URL = /^s3:\/\/[^/]+(?:\/|\/.*\/)?$/is
/** What a key's URL escapes: what parsing would misread, and what a list or a terminal would lose. */
const UNSAFE_IN_URL = /[%?\p{Cc}\u2028\u2029]|\s$/gu
const MAX_KEY_BYTES = 1024
/** Room for the longest key and version, with every byte escaped. */
const MAX_URL_LENGTH = 8 * 1024

export function isS3Url(text: string): boolean {
  return /^s3:/i.test(text)
}

/** Whether the URL names a whole bucket, or a prefix that ends in a slash. */
export function isPrefixUrl(text: string): boolean {
  return PREFIX_URL.test(text)
}

/** This allows more than AWS does for new buckets: old ones and other stores have capitals and `_`. */
export function isBucketName(name: string): boolean {
  return /^[a-z\d][\w.-]{0,254}$/i.test(name)
}

/** This does not use `URL`, which would resolve the key's `..` and cut it at a `#`. */
export function parseObjectAddress(text: string): ObjectAddress {
  if (text.length > MAX_URL_LENGTH) throw invalid(`is longer than ${MAX_URL_LENGTH} characters`)
  const [, bucket = '', escapedKey, escapedVersion] = S3_URL.exec(text) ?? []
  if (!isBucketName(bucket) || !escapedKey || escapedVersion === '') {
    throw invalid('is not valid: it should read like s3://bucket/key')
  }
  const key = decode(escapedKey)
  if (Buffer.byteLength(key) > MAX_KEY_BYTES) throw invalid(`has a key over ${MAX_KEY_BYTES} bytes`)
  if (climbsOut(key)) throw invalid('has a key whose ".." would lead out of its bucket')
  const query = escapedVersion ? `?versionId=${uriEncode(decode(escapedVersion))}` : ''
  return { bucket, path: `/${key.split('/').map(uriEncode).join('/')}${query}` }
}

export function parsePrefixUrl(text: string): { bucket: string; prefix: string } {
  const [, bucket = '', escapedPrefix = '', version] = S3_URL.exec(text) ?? []
  if (!isBucketName(bucket) || version !== undefined) {
    throw invalid('is not valid: it should read like s3://bucket/prefix/')
  }
  return { bucket, prefix: decode(escapedPrefix) }
}

/** The key or prefix that a URL names, for matching against names. */
export function keyOf(url: string): string {
  return percentDecode(S3_URL.exec(url)?.[2] ?? '').toString()
}

/** The URL that `parseObjectAddress` reads as exactly this key. */
export function objectUrl(bucket: string, key: Buffer): string {
  const escaped = isUtf8(key)
    ? key.toString().replace(UNSAFE_IN_URL, encodeURIComponent)
    : key.toString('hex').replace(/../g, '%$&')
  return `s3://${bucket}/${escaped}`
}

/** S3 refuses such keys too. A store or a proxy that resolves `..` would serve another bucket. */
function climbsOut(key: string): boolean {
  let depth = 0
  return key.split(/[/\\]/).some((segment) => {
    if (segment !== '' && segment !== '.') depth += segment === '..' ? -1 : 1
    return depth < 0
  })
}

function decode(text: string): string {
  const bytes = percentDecode(text)
  if (!isUtf8(bytes)) throw invalid('has escapes that are not UTF-8: write a "%" as "%25"')
  return bytes.toString()
}

/** Escapes as Signature Version 4 does, so that the signed path is the one that is sent. */
export function uriEncode(text: string): string {
  return encodeURIComponent(text).replace(
    /[!'()*]/g,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`,
  )
}

function invalid(complaint: string): ImgpeekError {
  return new ImgpeekError('invalid_url', `The URL ${complaint}.`)
}
