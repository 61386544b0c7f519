import { hash } from 'node:crypto'
import { opaqueTag } from '../base/headers.ts'
import type { LookupResult } from '../lookup/result.ts'

/** RFC 9211. */
export function cacheStatus({ cache, originStatus }: LookupResult): string {
  if (cache === 'hit') return 'imgpeek; hit'
  if (cache !== 'stale' && cache !== 'rescue') return `imgpeek; fwd=${cache}`
  const forwarded = originStatus === undefined ? '' : `; fwd-status=${originStatus}`
  return `imgpeek; fwd=stale${forwarded}${cache === 'rescue' ? '; detail=stale-if-error' : ''}`
}

/** Passes on the freshness that is left. */
export function cacheControl({ freshUntil }: LookupResult): string {
  if (freshUntil === undefined) return 'no-store'
  return `max-age=${Math.max(0, Math.round((freshUntil - Date.now()) / 1000))}`
}

/** The ETag of one of our answers. */
export function entityTag(body: string): string {
  return `"${hash('sha256', body, 'base64url').slice(0, 22)}"`
}

export function matchesAny(ifNoneMatch: string | undefined, etag: string): boolean {
  if (ifNoneMatch === undefined) return false
  return ifNoneMatch === '*' || ifNoneMatch.split(',').map(opaqueTag).includes(opaqueTag(etag))
}
