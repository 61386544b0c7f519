import { isIP } from 'node:net'
import type { ImgpeekError } from '../../base/errors.ts'
import { unguarded } from '../../network/dialer.ts'
import type { Reply } from '../../network/reply.ts'
import { fingerprint, type Target } from '../target.ts'
import type { ObjectAddress } from './address.ts'
import type { AwsClient } from './client.ts'
import { findCredentialSource } from './credential-sources.ts'
import { Credentials } from './credentials.ts'
import { type AwsEnvironment, misconfigured } from './environment.ts'
import { readRefusal } from './refusal.ts'
import { backoffMs, NOT_IMPLEMENTED } from './retry.ts'

/** The bucket names that AWS's wildcard certificate covers: one label, without dots. */
const HOST_LABEL = /^[a-z\d][a-z\d-]{1,61}[a-z\d]$/
/** The bucket names that stay the same inside a host's name. */
const HOST_NAME = /^(?!.*xn--)[a-z\d-]+(?:\.[a-z\d-]+)*$/

let aws4: typeof import('aws4') | undefined

/** S3 or a compatible store: where its objects are, how to sign for them, and what its errors mean. */
export class S3Store {
  readonly region: string
  /** A fingerprint of the credentials as they are configured. */
  readonly identity: string

  private readonly endpoint: URL
  private readonly hasCustomEndpoint: boolean
  /** Matches the buckets that go into the host's name. The others go into the path. */
  private readonly hostedBuckets: RegExp | undefined
  private readonly credentials: Credentials | undefined

  /** @throws {ImgpeekError} For a variable that is wrong. */
  constructor(env: AwsEnvironment, client: AwsClient, virtualHost?: boolean) {
    const source = findCredentialSource(env)
    const custom = env.endpoint('s3')
    this.region = env.region
    this.identity = fingerprint([source?.identity])
    this.endpoint = custom ?? env.defaultEndpoint('s3')
    this.hasCustomEndpoint = custom !== undefined
    this.credentials = source && new Credentials(source, client)

    if (!custom) this.hostedBuckets = HOST_LABEL
    else if (virtualHost ?? env.flag('IMGPEEK_S3_VIRTUAL_HOST')) {
      if (isIP(custom.hostname) || custom.hostname.startsWith('[')) {
        throw misconfigured('IMGPEEK_S3_VIRTUAL_HOST needs an endpoint with a name, not an address')
      }
      this.hostedBuckets = HOST_NAME
    }
  }

  get isAnonymous(): boolean {
    return !this.credentials
  }

  /** A fingerprint of who the credentials belong to. It is not known until `ready` has settled. */
  get principal(): string | undefined {
    return this.credentials ? this.credentials.principal : 'anonymous'
  }

  targetFor(href: string, { bucket, path }: ObjectAddress): Target {
    const url = new URL(this.endpoint)
    let prefix = url.pathname.replace(/\/+$/, '')
    if (this.hostedBuckets?.test(bucket)) url.hostname = `${bucket}.${url.hostname}`
    else prefix += `/${bucket}`
    const { origin, hostname } = url
    // A listing has only a query, so nothing else would start its path.
    if (!prefix && path.startsWith('?')) prefix = '/'
    return { href, origin, hostname, path: prefix + path, authorization: undefined, store: this }
  }

  /** The name to queue for and dial. An endpoint that the operator chose skips the address guard. */
  dialled(origin: string): string {
    return this.hasCustomEndpoint ? unguarded(origin) : origin
  }

  /** Waits until there are credentials to sign with. */
  async ready(): Promise<void> {
    await this.credentials?.keys()
  }

  /** Adds a signature to a GET's headers. It leaves out the headers that a proxy might change. */
  async sign(target: Target, headers: Record<string, string>): Promise<Record<string, string>> {
    if (!this.credentials) return headers
    aws4 ??= (await import('aws4')).default
    const request = {
      service: 's3',
      region: this.region,
      host: new URL(target.origin).host,
      path: target.path,
      headers: Object.fromEntries(Object.entries(headers).filter(([name]) => /^x-amz-/.test(name))),
    }
    const signed = { ...headers }
    const added = aws4.sign(request, await this.credentials.keys()).headers ?? {}
    for (const [name, value] of Object.entries(added)) signed[name.toLowerCase()] = String(value)
    return signed
  }

  /** The error that a reply stands for, if it is one. */
  errorIn(reply: Reply): Promise<ImgpeekError | undefined> {
    const { region, isAnonymous } = this
    return readRefusal(reply, { subject: 'object', region, isAnonymous })
  }

  /** How long to wait after this many attempts have been refused, or `undefined` to give up. */
  retryDelayMs(refusal: ImgpeekError, attempts: number): number | undefined {
    const mayPass = refusal.code === 'origin_failed' && refusal.originStatus !== NOT_IMPLEMENTED
    return mayPass ? backoffMs(attempts, refusal.retryAfter) : undefined
  }
}
