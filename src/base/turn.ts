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
