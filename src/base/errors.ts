/** Why bytes gave no answer. */
export type ImageErrorCode =
  'unsupported_format' | 'truncated_image' | 'corrupt_image' | 'read_limit'

/** Every way in which imgpeek can fail. The codes are stable; messages may be reworded. */
export type ErrorCode =
  | ImageErrorCode
  | 'invalid_request'
  | 'invalid_url'
  | 'unauthorized'
  | 'forbidden_address'
  | 'not_found'
  | 'method_not_allowed'
  | 'too_large'
  | 'rejected'
  | 'origin_rejected'
  | 'origin_failed'
  | 'origin_unreachable'
  | 'bad_redirect'
  | 'origin_timeout'
  | 'overloaded'
  | 'pending'
  | 'internal'

/** The stage at which an origin could not be reached. */
export type UnreachableReason = 'dns' | 'connect' | 'tls'

export interface ErrorDetails {
  originStatus?: number | undefined
  reason?: UnreachableReason | undefined
  retryAfter?: number | undefined
  detected?: string | undefined
  cause?: unknown
}

/**
 * The one error class of the package. Its message names the cause and is safe to pass on to a
 * caller: it holds no credential and no resolved address.
 *
 * @example
 * try {
 *   sniff(bytes)
 * } catch (error) {
 *   if (error instanceof ImgpeekError && error.code === 'truncated_image') readMore()
 * }
 */
export class ImgpeekError extends Error {
  override readonly name = 'ImgpeekError'
  readonly code: ErrorCode
  /** The HTTP status that the origin answered with, when that is what went wrong. */
  declare readonly originStatus?: number
  /** With `origin_unreachable`: the stage that failed. */
  declare readonly reason?: UnreachableReason
  /** Seconds to wait before trying again, when known. */
  declare readonly retryAfter?: number
  /** With `unsupported_format`: the media type that the bytes look like, such as `application/pdf`. */
  declare readonly detected?: string

  constructor(code: ErrorCode, message: string, details: ErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause })
    this.code = code
    if (details.originStatus !== undefined) this.originStatus = details.originStatus
    if (details.reason !== undefined) this.reason = details.reason
    if (details.retryAfter !== undefined) this.retryAfter = details.retryAfter
    if (details.detected !== undefined) this.detected = details.detected
  }

  /** `JSON.stringify` would leave out the message, which an `Error` does not list among its fields. */
  toJSON(): Record<string, unknown> {
    return { ...(this as object), message: this.message }
  }
}

/** Anything else that was thrown is our own bug. It is kept as the cause, for the log. */
export function asImgpeekError(error: unknown): ImgpeekError {
  if (error instanceof ImgpeekError) return error
  return new ImgpeekError('internal', 'Something went wrong inside imgpeek.', { cause: error })
}
