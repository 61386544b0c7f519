import { hash, timingSafeEqual } from 'node:crypto'
import type { MiddlewareHandler } from 'hono'
import { ImgpeekError } from '../../base/errors.ts'

/** Keys, by the name of the setting that gives them. */
type Keys = Record<string, string | readonly string[] | undefined>

/** Refuses a request that has none of the keys. If no key is set, every request passes. */
export function requireKey(keys: Keys): MiddlewareHandler {
  const settings = Object.keys(keys).filter((name) => keys[name])
  // Digests all have the same length, so the timing does not reveal a key's length.
  const digests = settings.flatMap((name) => keys[name] ?? []).map(digest)
  return (c, next) => {
    if (digests.length === 0) return next()
    const given = /^Bearer +(\S+)$/i.exec(c.req.header('authorization') ?? '')?.[1]
    if (given === undefined) {
      throw new ImgpeekError('unauthorized', 'Send a key: "Authorization: Bearer <key>".')
    }
    const candidate = digest(given)
    if (digests.filter((known) => timingSafeEqual(known, candidate)).length > 0) return next()
    throw new ImgpeekError('unauthorized', `The key is not one of ${settings.join(' or ')}.`)
  }
}

function digest(key: string): Buffer {
  return hash('sha256', key, 'buffer')
}
