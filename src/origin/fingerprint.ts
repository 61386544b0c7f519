import { hash } from 'node:crypto'

/** Stands for credentials in a cache key or a record, which must not hold them. */
export function fingerprint(secret: unknown): string {
  return hash('sha256', JSON.stringify(secret), 'base64url').slice(0, 22)
}
