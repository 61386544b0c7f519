import { setImmediate } from 'node:timers/promises'

let ending: Promise<void> | undefined

/**
 * Settles once the event loop has handled all input that was ready. Writes that wait for it go out
 * together, which is cheaper under load than waking their reader for each one.
 */
export function endOfTurn(): Promise<void> {
  ending ??= setImmediate().then(() => {
    ending = undefined
  })
  return ending
}

/** The time that lengthy work may take of one turn of the event loop. */
const SLICE_MS = 4

let sliceEndsAt: number | undefined

/** Lengthy work awaits this between its steps. Once it has used its time, other requests go first. */
export function yieldIfLate(): Promise<void> | undefined {
  if (sliceEndsAt === undefined) {
    sliceEndsAt = performance.now() + SLICE_MS
    void endOfTurn().then(() => {
      sliceEndsAt = undefined
    })
  }
  return performance.now() < sliceEndsAt ? undefined : endOfTurn()
}
