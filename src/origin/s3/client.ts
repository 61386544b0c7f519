import { setTimeout as sleep } from 'node:timers/promises'
import type { Dispatcher } from 'undici'
import { ImgpeekError } from '../../base/errors.ts'
import { type HeaderFields, singleField, wholeNumber } from '../../base/headers.ts'
import { type Dialer, unguarded } from '../../network/dialer.ts'
import { codeOf } from '../../network/failures.ts'
import { backoffMs, isRetriable } from './retry.ts'
import { elementWord } from './xml.ts'

export interface Dialers {
  /** Goes through the proxy, if there is one. */
  usual: Dialer
  direct: Dialer
}

export interface AwsRequest extends Dispatcher.RequestOptions {
  origin: string
  /** The most that the reply's body may hold. */
  maxBytes: number
  /** The deadline for all attempts together, if it is shorter than the client's. */
  maxWaitMs?: number
  /** Set for an agent beside this process, which a proxy could not reach. */
  bypassProxy?: boolean
}

export interface AwsReply {
  status: number
  headers: HeaderFields
  text: string
}

/** Why a call to AWS gave no result. Its message is a clause, with no secret and no address. */
export class AwsCallError extends Error {
  readonly kind: 'network' | 'timeout' | 'other'

  constructor(message: string, kind: AwsCallError['kind'] = 'other') {
    super(message)
    this.kind = kind
  }
}

/**
 * Makes the AWS calls that do not read an object: those for credentials and for listings. It retries
 * transient failures within one deadline, and follows no redirect.
 */
export class AwsClient {
  readonly timeoutMs: number
  private readonly dialers: Dialers
  private readonly calls = new Set<AbortController>()

  constructor(dialers: Dialers, timeoutMs: number) {
    this.dialers = dialers
    this.timeoutMs = timeoutMs
  }

  /** Gives the last attempt's reply, whatever its status. */
  send(request: AwsRequest): Promise<AwsReply> {
    const waitMs = Math.min(this.timeoutMs, request.maxWaitMs ?? Infinity)
    // The last retry must leave a little time for its reply.
    const retryUntil = performance.now() + waitMs * 0.9
    return this.withDeadline(waitMs, async (signal) => {
      for (let attempts = 1; ; attempts++) {
        const outcome = await this.attempt(request, signal)
        const delayMs = retryDelayMs(outcome, attempts)
        if (delayMs === undefined || performance.now() + delayMs > retryUntil) {
          if (outcome instanceof AwsCallError) throw outcome
          return outcome
        }
        await sleep(delayMs, undefined, { signal })
      }
    })
  }

  /** Rejects, and aborts `signal`, at the deadline or on `hangUp`. */
  withDeadline<T>(waitMs: number, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const call = new AbortController()
    const timer = setTimeout(() => {
      call.abort(new AwsCallError(`there was no answer within ${waitMs} ms`, 'timeout'))
    }, waitMs)
    this.calls.add(call)
    return new Promise<T>((resolve, reject) => {
      call.signal.addEventListener('abort', () => reject(call.signal.reason))
      work(call.signal).then(resolve, reject)
    }).finally(() => {
      clearTimeout(timer)
      this.calls.delete(call)
    })
  }

  /** Ends the calls that are under way. */
  hangUp(): void {
    for (const call of this.calls) call.abort(new AwsCallError('the request was cancelled'))
  }

  private async attempt(
    { origin, maxBytes, bypassProxy, method, path, headers = {}, body = null }: AwsRequest,
    signal: AbortSignal,
  ): Promise<AwsReply | AwsCallError> {
    const transport = this.dialers[bypassProxy ? 'direct' : 'usual'].dial(unguarded(origin))
    const hangUp = (): void => transport.hangUp()
    signal.addEventListener('abort', hangUp)
    try {
      const response = await transport.dispatcher.request({ method, path, headers, body })
      const chunks: Buffer[] = []
      let length = 0
      for await (const chunk of response.body) {
        length += chunk.length
        if (length > maxBytes) return new AwsCallError("the endpoint's answer is too long")
        chunks.push(chunk)
      }
      const text = Buffer.concat(chunks).toString()
      return { status: response.statusCode, headers: response.headers, text }
    } catch (error) {
      const code = codeOf(error instanceof ImgpeekError ? (error.cause ?? error) : error)
      return new AwsCallError(`the request to the endpoint failed (${code})`, 'network')
    } finally {
      signal.removeEventListener('abort', hangUp)
      hangUp()
    }
  }
}

function retryDelayMs(outcome: AwsReply | AwsCallError, attempts: number): number | undefined {
  if (outcome instanceof AwsCallError) {
    return outcome.kind === 'network' ? backoffMs(attempts) : undefined
  }
  const { status, headers, text } = outcome
  if (!isRetriable(status, elementWord(text, 'Code'))) return undefined
  return backoffMs(attempts, wholeNumber(singleField(headers, 'retry-after')))
}
