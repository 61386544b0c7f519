import type { MiddlewareHandler } from 'hono'
import { endOfTurn } from '../../base/turn.ts'

/** Holds each answer until the end of the event loop's turn, so that they all leave together. */
export function groupWrites(): MiddlewareHandler {
  return (_c, next) => next().then(endOfTurn)
}
