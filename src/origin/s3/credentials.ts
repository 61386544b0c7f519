import { ImgpeekError } from '../../base/errors.ts'
import { fingerprint } from '../fingerprint.ts'
import { type KeyClient, KeyError } from './key-client.ts'
import type { Grant, KeySource } from './key-sources.ts'

export interface Keys {
  accessKeyId: string
  secretAccessKey: string
  sessionToken: string | undefined
}

/** Keys are renewed this long before they expire, or halfway there if that is later. */
const RENEW_AHEAD_MS = 5 * 60_000
/** With less than this left, they might expire on the way. */
const LAST_USE_MS = 10_000
/** For so long a failure is repeated, and the endpoint left alone. */
const RETRY_MS = 1000

/** The keys of one source, renewed as they are used. */
export class Credentials {
  /** A fingerprint of whose keys they are, once there have been any. */
  principal: string | undefined = undefined

  private readonly source: KeySource
  private readonly client: KeyClient
  private held: { keys: Keys; renewAt: number; usableUntil: number } | undefined = undefined
  private renewal: Promise<Keys> | undefined = undefined
  private retryAt = Infinity

  constructor(source: KeySource, client: KeyClient) {
    this.source = source
    this.client = client
  }

  /** Waits for a renewal only when the old keys will no longer do. */
  async keys(): Promise<Keys> {
    const { held } = this
    const now = Date.now()
    if (held && now < held.renewAt) return held.keys
    if (!this.renewal || now >= this.retryAt) this.renewal = this.renew()
    if (!held || now >= held.usableUntil) return this.renewal
    this.renewal.catch(() => {})
    return held.keys
  }

  private async renew(): Promise<Keys> {
    this.retryAt = Infinity
    try {
      const grant = await this.source.load(this.client)
      const { keys, expiresAt } = checked(grant)
      const renewAt = expiresAt - Math.min(RENEW_AHEAD_MS, (expiresAt - Date.now()) / 2)
      this.held = { keys, renewAt, usableUntil: expiresAt - LAST_USE_MS }
      this.principal = fingerprint(grant.principal)
      this.renewal = undefined
      return keys
    } catch (error) {
      this.retryAt = Date.now() + RETRY_MS
      if (!(error instanceof KeyError)) throw error
      const message = `No AWS credentials could be had by ${this.source.variable}: ${error.message}.`
      throw new ImgpeekError('origin_unreachable', message, { reason: 'connect' })
    }
  }
}

function checked(grant: Grant): { keys: Keys; expiresAt: number } {
  const { accessKeyId, secretAccessKey, expiration } = grant
  const sessionToken = grant.sessionToken || undefined
  if (
    !fitsHeader(accessKeyId) ||
    typeof secretAccessKey !== 'string' ||
    !(sessionToken === undefined || fitsHeader(sessionToken))
  ) {
    throw new KeyError('the keys are missing or malformed')
  }
  const expiresAt = expiration === Infinity ? expiration : Date.parse(String(expiration))
  if (Number.isNaN(expiresAt)) throw new KeyError('the keys have no date of expiry')
  if (expiresAt <= Date.now()) throw new KeyError('the keys have expired, or our clock is wrong')
  return { keys: { accessKeyId, secretAccessKey, sessionToken }, expiresAt }
}

function fitsHeader(value: unknown): value is string {
  return typeof value === 'string' && /^[\x21-\x7e]+$/.test(value)
}
