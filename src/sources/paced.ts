// A few bytes can unpack to megabytes, and searching those takes long. These functions feed a sniffer
// as its own methods do, but let the rest of the process run whenever a parser pauses.

import type { ImageInfo } from '../sniff/info.ts'
import type { Sniffer } from '../sniff/sniffer.ts'

/** How long a sniffer may run before the event loop gets a turn. */
const SLICE_MS = 4

/**
 * Settles when the sniffers that have paused so far are done. They go on one at a time, because what
 * they unpack is in no memory budget. A sniffer has unpacked very little before its first pause.
 */
let queue: Promise<unknown> = Promise.resolve()

/** Like `sniffer.push`. If this gives a promise, the sniffer must not be used until that settles. */
export function pushPaced(
  sniffer: Sniffer,
  offset: number,
  chunk: Uint8Array,
): ImageInfo | undefined | Promise<ImageInfo | undefined> {
  sniffer.accept(offset, chunk)
  return sniffer.runToPause() ? runInTurns(sniffer).then(() => sniffer.answer()) : sniffer.answer()
}

/** Like `sniffer.end`. */
export function endPaced(sniffer: Sniffer, size: number): ImageInfo | Promise<ImageInfo> {
  sniffer.expectSize(size)
  return sniffer.runToPause()
    ? runInTurns(sniffer).then(() => sniffer.end(size))
    : sniffer.end(size)
}

function runInTurns(sniffer: Sniffer): Promise<void> {
  const finished = queue.then(async () => {
    for (let isPaused = true; isPaused; ) {
      await nextTurn()
      const sliceEndsAt = performance.now() + SLICE_MS
      do isPaused = sniffer.runToPause()
      while (isPaused && performance.now() < sliceEndsAt)
    }
  })
  queue = finished.catch(() => {})
  return finished
}

/** A browser has no `setImmediate`, and slows its timers in a hidden tab. There the work just goes on. */
function nextTurn(): Promise<void> | undefined {
  const { setImmediate } = globalThis as { setImmediate?(callback: () => void): unknown }
  return setImmediate && new Promise((resolve) => setImmediate(resolve))
}
