import { hash, timingSafeEqual } from 'node:crypto'
import type { MiddlewareHandler } from 'hono'
import { ImgpeekError } from '../../base/errors.ts'
import type { Env } from '../env.ts'

/** Refuses a request that has none of the keys. If no key is set, every request passes. */
export function requireKey(
  apiKeys: readonly string[] | undefined,
  metricsKey?: string,
): MiddlewareHandler<Env> {
  const settings = [apiKeys && 'IMGPEEK_API_KEYS', metricsKey && 'IMGPEEK_METRICS_KEY']
  const wrongKey = `The key is not one of ${settings.filter(Boolean).join(' or ')}.`
  // Digests all have the same length, so the timing does not reveal a key's length.
  const digests = [apiKeys ?? [], metricsKey ?? []].flat().map(digest)
  return (c, next) => {
    if (digests.length === 0) return next()
    const given = /^Bearer +(\S+)$/i.exec(c.req.header('authorization') ?? '')?.[1]
    if (given === undefined) {
      throw new ImgpeekError('unauthorized', 'Send a key: "Authorization: Bearer <key>".')
    }
    const candidate = digest(given)
    // Every key is compared, so the timing does not reveal which one matched.
    const index = digests.map((known) => timingSafeEqual(known, candidate)).indexOf(true)
    if (index < 0) throw new ImgpeekError('unauthorized', wrongKey)
    if (apiKeys && index < apiKeys.length) c.get('log').fields.key = index + 1
    return next()
  }
}

function digest(key: string): Buffer {
  return hash('sha256', key, 'buffer')
}
