import { ImgpeekError } from '../../base/errors.ts'
import { fingerprint } from '../target.ts'
import { AwsCallError, type AwsClient } from './client.ts'
import type { CredentialSource, RawCredentials } from './credential-sources.ts'

export interface Keys {
  accessKeyId: string
  secretAccessKey: string
  sessionToken: string | undefined
}

/** Keys are renewed this long before they expire, or halfway there if that is later. */
const RENEW_AHEAD_MS = 5 * 60_000
/** Keys with less time left are not used, since they might expire before the request arrives. */
const LAST_USE_MS = 10_000
/** After a failed renewal, callers get the same error for this long, to spare the endpoint. */
const RETRY_MS = 1000

/** The keys of one source, renewed as they are used. */
export class Credentials {
  /** A fingerprint of who the keys belong to. It is known after the first load. */
  principal: string | undefined = undefined

  private readonly source: CredentialSource
  private readonly client: AwsClient
  private current: { keys: Keys; renewAt: number; usableUntil: number } | undefined = undefined
  private renewal: Promise<Keys> | undefined = undefined
  private retryAt = Infinity

  constructor(source: CredentialSource, client: AwsClient) {
    this.source = source
    this.client = client
  }

  /** A renewal runs in the background. Callers wait for it only if the old keys cannot be used. */
  async keys(): Promise<Keys> {
    const { current } = this
    const now = Date.now()
    if (current && now < current.renewAt) return current.keys
    if (!this.renewal || now >= this.retryAt) this.renewal = this.renew()
    if (!current || now >= current.usableUntil) return this.renewal
    this.renewal.catch(() => {})
    return current.keys
  }

  private async renew(): Promise<Keys> {
    this.retryAt = Infinity
    try {
      const raw = await this.source.load(this.client)
      const { keys, expiresAt } = validate(raw)
      const renewAt = expiresAt - Math.min(RENEW_AHEAD_MS, (expiresAt - Date.now()) / 2)
      this.current = { keys, renewAt, usableUntil: expiresAt - LAST_USE_MS }
      this.principal = fingerprint(raw.principal)
      this.renewal = undefined
      return keys
    } catch (error) {
      this.retryAt = Date.now() + RETRY_MS
      if (!(error instanceof AwsCallError)) throw error
      const message = `No AWS credentials could be loaded through ${this.source.variable}: ${error.message}.`
      throw new ImgpeekError('origin_unreachable', message, { reason: 'connect' })
    }
  }
}

function validate(raw: RawCredentials): { keys: Keys; expiresAt: number } {
  const { accessKeyId, secretAccessKey, expiration } = raw
  const sessionToken = raw.sessionToken || undefined
  if (
    !fitsHeader(accessKeyId) ||
    typeof secretAccessKey !== 'string' ||
    secretAccessKey === '' ||
    !(sessionToken === undefined || fitsHeader(sessionToken))
  ) {
    throw new AwsCallError('the keys are missing or malformed')
  }
  const expiresAt = expiration === Infinity ? expiration : Date.parse(String(expiration))
  if (Number.isNaN(expiresAt)) throw new AwsCallError('the keys have no date of expiry')
  if (expiresAt <= Date.now())
    throw new AwsCallError('the keys have expired, or our clock is wrong')
  return { keys: { accessKeyId, secretAccessKey, sessionToken }, expiresAt }
}

function fitsHeader(value: unknown): value is string {
  return typeof value === 'string' && /^[\x21-\x7e]+$/.test(value)
}
