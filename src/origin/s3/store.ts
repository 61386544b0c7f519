import { unguarded } from '../../network/dialer.ts'
import { fingerprint } from '../fingerprint.ts'
import type { Target } from '../target.ts'
import type { ObjectAddress } from './address.ts'
import { Credentials } from './credentials.ts'
import type { AwsEnvironment } from './environment.ts'
import type { KeyClient } from './key-client.ts'
import { keySourceIn } from './key-sources.ts'

/** What AWS's certificate covers as the first label of a host. */
const HOST_LABEL = /^[a-z\d][a-z\d-]{1,61}[a-z\d]$/

let aws4: typeof import('aws4') | undefined

/** S3 or a compatible store: where its objects are, and how to sign for them. */
export class S3Store {
  readonly region: string
  /** A fingerprint of the credentials as they are configured. */
  readonly identity: string

  private readonly endpoint: URL
  private readonly isConfigured: boolean
  private readonly credentials: Credentials | undefined

  /** @throws {ImgpeekError} For a variable that is wrong. */
  constructor(env: AwsEnvironment, client: KeyClient) {
    const source = keySourceIn(env)
    const configured = env.endpoint('s3')
    this.region = env.region
    this.identity = fingerprint([source?.identity])
    this.endpoint = configured ?? env.defaultEndpoint('s3')
    this.isConfigured = configured !== undefined
    this.credentials = source && new Credentials(source, client)
  }

  get isAnonymous(): boolean {
    return !this.credentials
  }

  /** A fingerprint of who we have proved to be. There is none until `ready`. */
  get principal(): string | undefined {
    return this.credentials ? this.credentials.principal : 'anonymous'
  }

  targetFor(href: string, { bucket, path }: ObjectAddress): Target {
    const url = new URL(this.endpoint)
    let prefix = url.pathname.replace(/\/+$/, '')
    if (this.isConfigured || !HOST_LABEL.test(bucket)) prefix += `/${bucket}`
    else url.hostname = `${bucket}.${url.hostname}`
    const { origin, hostname } = url
    return { href, origin, hostname, path: prefix + path, authorization: undefined, store: this }
  }

  /** The name under which one of its origins is queued for and dialled. */
  dialled(origin: string): string {
    return this.isConfigured ? unguarded(origin) : origin
  }

  /** Waits until there are keys to sign with. */
  async ready(): Promise<void> {
    await this.credentials?.keys()
  }

  /** A request's headers with a signature. It does not cover those that a proxy might change. */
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
}
