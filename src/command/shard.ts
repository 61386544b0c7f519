import { hash } from 'node:crypto'
import type { Shard } from './arguments.ts'

/**
 * Whether an input belongs to this part of a job. It depends on the input's name alone, so a list may
 * grow or be reordered. Never change the hash: a job that is resumed after an upgrade relies on it.
 */
export function isInShard(name: string, { index, count }: Shard): boolean {
  return Number.parseInt(hash('sha256', name).slice(0, 12), 16) % count === index
}
