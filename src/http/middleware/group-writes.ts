import type { MiddlewareHandler } from 'hono'
import { endOfTurn } from '../../base/turn.ts'

/**
 * Holds each response until the end of the event loop's turn, so that they are written together.
 * The reader is then woken once for all of them, and that wake-up is most of a write's cost.
 */
export function groupWrites(): MiddlewareHandler {
  return (_c, next) => next().then(endOfTurn)
}
