import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'

// V8 trades memory for speed generously. These keep the service's memory low and level.

const COLLECT_EVERY_BYTES = 8 * 1024 * 1024
const COLLECT_ALL_EVERY_BYTES = 24 * 1024 * 1024

let collect: ((options?: { type: 'minor' }) => void) | undefined
let uncollectedBytes = 0
let releasedBytes = 0

/** For a process of our own only: it changes V8's settings for all of it. */
export function keepHeapSmall(): void {
  // By default garbage may reach four times the live heap, and a cache makes garbage without end.
  // At 30%, uploads in flight fill the headroom and set off one full collection after another.
  setFlagsFromString('--heap-growing-percent=70')
  setFlagsFromString('--expose-gc')
  collect = runInNewContext('globalThis.gc')
  // The percentage counts from the first full collection on.
  collect?.()
}

/** Each chunk of an upload is a new buffer, and V8 lets up to 64 MiB of dead ones pile up. */
export function noteSpentBuffer(bytes: number): void {
  uncollectedBytes += bytes
  if (uncollectedBytes < COLLECT_EVERY_BYTES) return
  uncollectedBytes = 0
  collect?.({ type: 'minor' })
}

/** A long list has outlived the young generation, and would still be there when the next one is read. */
export function noteReleased(bytes: number): void {
  releasedBytes += bytes
  if (releasedBytes < COLLECT_ALL_EVERY_BYTES) return
  releasedBytes = 0
  // Later, when the request that held it has unwound.
  if (collect) setImmediate(collect)
}
