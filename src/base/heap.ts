import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'

// The memory budget bounds what requests hold, but not what they have finished with. V8 frees that
// so late that large bodies would take the service out of its container, so it is asked sooner.

const MINOR_COLLECTION_BYTES = 8 * 1024 * 1024
const FULL_COLLECTION_BYTES = 24 * 1024 * 1024

let collectGarbage: ((options?: { type: 'minor' }) => void) | undefined
let spentBytes = 0
let releasedBytes = 0

/** For the service only. It changes V8 for the whole process, which a library must not do. */
export function keepHeapSmall(): void {
  // By default the heap may grow to four times its live size between collections.
  setFlagsFromString('--heap-growing-percent=70')
  setFlagsFromString('--expose-gc')
  collectGarbage = runInNewContext('globalThis.gc')
  // The percentage applies only after the first full collection.
  collectGarbage?.()
}

/** Each chunk of an upload is a new buffer, and V8 would let 64 MiB of dead ones pile up. */
export function noteSpentBuffer(bytes: number): void {
  spentBytes += bytes
  if (spentBytes < MINOR_COLLECTION_BYTES) return
  spentBytes = 0
  collectGarbage?.({ type: 'minor' })
}

/** What a large holder had is in the old generation by now, which only a full collection frees. */
export function noteReleased(bytes: number): void {
  releasedBytes += bytes
  if (releasedBytes < FULL_COLLECTION_BYTES) return
  releasedBytes = 0
  // Deferred until the request that held the memory has dropped its references.
  if (collectGarbage) setImmediate(collectGarbage)
}
