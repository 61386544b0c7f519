import { ImgpeekError } from '../base/errors.ts'

/** The error for a call that the type checker would have refused. */
export function wrongArgument(expected: string, actual: unknown): ImgpeekError {
  const kind = actual === null ? 'null' : (Object(actual).constructor?.name ?? 'Object')
  const got = typeof actual === 'object' ? kind : typeof actual
  return new ImgpeekError('invalid_request', `${expected}, but got ${got}.`)
}

/** `instanceof` alone would refuse an array from another realm, such as a test runner's. */
export function isBytes(value: unknown): value is Uint8Array {
  return value instanceof Uint8Array || kindOf(value) === 'Uint8Array'
}

/** The built-in class of a value, from whichever realm. */
export function kindOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1)
}
