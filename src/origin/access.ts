import { ImgpeekError } from '../base/errors.ts'
import { quote } from '../base/text.ts'
import type { HostPolicy } from '../network/host-policy.ts'
import type { OriginHeaders } from './request-headers.ts'
import { isS3Url, parseObjectAddress } from './s3/address.ts'
import type { S3Store } from './s3/store.ts'
import { fingerprint, type Hop, type ObjectStore, parseTarget, type Target } from './target.ts'

interface S3Access {
  /** `*` stands for any. */
  buckets: readonly string[]
  open(): S3Store
}

/**
 * What this deployment may fetch, and with which credentials. Other deployments may share its cache,
 * so a record says how it was fetched: the first hop is part of its key, and each later hop leaves a
 * mark in `via`. A record is used only by a deployment that could have fetched it the same way.
 */
export class Access {
  private readonly policy: HostPolicy
  private readonly s3: S3Access
  private readonly fingerprints = new Map<string, string>()
  private store: S3Store | undefined

  constructor(policy: HostPolicy, headers: OriginHeaders | undefined, s3: S3Access) {
    this.policy = policy
    this.s3 = s3
    // If a bucket is named, wrong AWS variables are reported at start. With `*` they may never be needed.
    this.store = s3.buckets.some((bucket) => bucket !== '*') ? s3.open() : undefined
    for (const [origin, fields] of headers ?? []) {
      this.fingerprints.set(origin, fingerprint([origin, Object.entries(fields).sort()]))
    }
  }

  /** Reads a caller's URL. */
  parse(url: string): Target {
    if (!isS3Url(url)) return parseTarget(url)
    const { buckets } = this.s3
    if (buckets.length === 0) {
      const message = 'The URL has the scheme "s3:", and IMGPEEK_S3_BUCKETS lists no bucket.'
      throw new ImgpeekError('invalid_url', message)
    }
    const address = parseObjectAddress(url)
    if (!buckets.includes(address.bucket) && !buckets.includes('*')) {
      const message = `The URL names the bucket ${quote(address.bucket)}, which is not in IMGPEEK_S3_BUCKETS.`
      throw new ImgpeekError('forbidden_address', message)
    }
    this.store ??= this.s3.open()
    return this.store.targetFor(url, address)
  }

  /** Throws unless we may ask for the target, as far as that is known before DNS. */
  check({ hostname, store }: Target): void {
    const refusal = !store && this.policy(hostname)
    if (refusal) throw refusal
  }

  /** The text that a target's cache key is made from. It includes the credentials that would be sent. */
  identify({ href, origin, path, authorization, store }: Target): string {
    let identity = store ? `s3 ${store.identity} ${origin}${path}` : href
    if (authorization) identity += ` ${authorization}`
    const headers = this.fingerprints.get(origin)
    return headers ? `${identity} ${headers}` : identity
  }

  /** The marks of a fetch that went this way. */
  via(redirects: readonly Hop[], final: Hop): string[] | undefined {
    if (final.target.store) return [s3Mark(final.target.store)]
    if (redirects.length === 0) return undefined
    const later = [...redirects.slice(1), final]
    return [...new Set(later.map(({ target }) => this.markOf(target.origin)))]
  }

  /** Whether we could have fetched a record with these marks ourselves. */
  admits(via: readonly string[]): boolean {
    return via.every((mark) => {
      if (this.store && mark === s3Mark(this.store)) return true
      const [origin = ''] = mark.split(' ')
      if (mark !== this.markOf(origin) || !URL.canParse(origin)) return false
      return !this.policy(new URL(origin).hostname)
    })
  }

  private markOf(origin: string): string {
    const headers = this.fingerprints.get(origin)
    return headers ? `${origin} ${headers}` : origin
  }
}

function s3Mark({ principal }: ObjectStore): string {
  return `s3 ${principal}`
}
