import { ImgpeekError } from '../base/errors.ts'
import { asDamage, corrupt } from './failures.ts'
import type { Parsing } from './parsing.ts'
import type { Reader } from './reader.ts'

/**
 * Runs part of a walk. If the file ends there, the error says where that is: `place` completes
 * "The file ends after 100 bytes, …".
 */
export function* placingCut<T>(file: Reader, work: Parsing<T>, place: () => string): Parsing<T> {
  try {
    return yield* work
  } catch (error) {
    throw isCut(error) ? cutShort(yield* file.size(), place()) : error
  }
}

/** Throws unless the file reaches `end`. Nothing outside the head can be read afterwards. */
export function* requireEnd(file: Reader, end: number, part: string): Parsing<void> {
  const size = yield* file.size()
  if (size < end) throw cutShort(size, `inside ${part}, which should end at byte ${end}`)
}

export function cutShort(size: number, place: string): ImgpeekError {
  return corrupt(`The file ends after ${size} bytes, ${place}.`)
}

export function isCut(error: unknown): boolean {
  return error instanceof ImgpeekError && error.code === 'truncated_image'
}

/** Adds to an error's message the part of the file in which the damage lies. */
export function foundIn(place: string, error: unknown): ImgpeekError {
  return corrupt(`${asDamage(error).message.slice(0, -1)}, in ${place}.`)
}

/** A chunk or a box, for a message. Its type is the file's own text, so only a plain one is shown. */
export function named(type: string, kind: 'chunk' | 'box'): string {
  return /^\w{3}[\w ]$/.test(type) ? `${type.trim()} ${kind}` : kind
}
