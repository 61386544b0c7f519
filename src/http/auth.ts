import { hash, timingSafeEqual } from 'node:crypto'
import { ImgpeekError } from '../base/errors.ts'

/** Throws unless an `Authorization` header carries one of the keys. */
export type KeyCheck = (authorization: string | undefined) => void

export function createKeyCheck(keys: readonly string[]): KeyCheck {
  // Digests have one length, so not even a key's length shows in the timing.
  const digests = keys.map(digest)
  return (authorization) => {
    const given = /^Bearer +(\S+)$/i.exec(authorization ?? '')?.[1]
    if (given === undefined) {
      throw new ImgpeekError('unauthorized', 'Send a key: "Authorization: Bearer <key>".')
    }
    const candidate = digest(given)
    const matches = digests.filter((known) => timingSafeEqual(known, candidate))
    if (matches.length === 0) {
      throw new ImgpeekError('unauthorized', 'The key is not one of IMGPEEK_API_KEYS.')
    }
  }
}

function digest(key: string): Buffer {
  return hash('sha256', key, 'buffer')
}
