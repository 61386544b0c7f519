import { ImgpeekError } from '../base/errors.ts'
import { ignoreDamage } from './failures.ts'

/**
 * Work that may have to wait for bytes, usually a generator. It yields the offset up to
 * which it needs them, or `PAUSE`; `yield*` runs it and gives its result.
 */
export type Parsing<T> = Iterable<number, T, void>

/** Yielded between the steps of lengthy work: no bytes are needed, but other callers may go first. */
export const PAUSE = -1
/** So few bytes are unpacked and searched without a pause. Work on more takes steps of this size. */
export const STEP_BYTES = 64 * 1024
/** The same for small items, such as XML tags or the entries of a list. */
export const STEP_ITEMS = 2000

/** An iterator that has already finished. It is also its own result, so it costs only one object. */
class Ready<T> {
  readonly done = true
  readonly value: T

  constructor(value: T) {
    this.value = value
  }

  [Symbol.iterator](): this {
    return this
  }

  next(): this {
    return this
  }
}

/** A result that needs no waiting. It costs a fraction of a generator that returns at once. */
export function ready<T>(value: T): Parsing<T> {
  return new Ready(value)
}

/** Runs work that the answer can do without: gives `undefined` where the file is damaged or cut. */
export function* attempt<T>(parsing: Parsing<T>): Parsing<T | undefined> {
  try {
    return yield* parsing
  } catch (error) {
    return ignoreDamage(error)
  }
}

/** Like `attempt`, for work that may also be past a limit or out of a stream's reach. */
export function* optional<T>(parsing: Parsing<T>): Parsing<T | undefined> {
  try {
    return yield* parsing
  } catch (error) {
    if (error instanceof ImgpeekError) return undefined
    throw error
  }
}
