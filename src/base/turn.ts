import { setImmediate } from 'node:timers/promises'

let ending: Promise<void> | undefined

/**
 * Settles once the event loop has handled all input that was ready. Writes that wait for it go out
 * together, so their reader is woken once for all: under load that wake-up is most of a write's cost.
 */
export function endOfTurn(): Promise<void> {
  ending ??= setImmediate().then(() => {
    ending = undefined
  })
  return ending
}

/** How long long work may hold one turn of the event loop. */
const SLICE_MS = 4

let sliceEndsAt: number | undefined

/** For long work to await between its steps: lets other requests in once this turn has had its share. */
export function yieldIfLate(): Promise<void> | undefined {
  if (sliceEndsAt === undefined) {
    sliceEndsAt = performance.now() + SLICE_MS
    void endOfTurn().then(() => {
      sliceEndsAt = undefined
    })
  }
  return performance.now() < sliceEndsAt ? undefined : endOfTurn()
}
