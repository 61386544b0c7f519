import type { Dispatcher } from 'undici'
import {
  type HeaderFields,
  httpDate,
  listField,
  singleField,
  wholeNumber,
} from '../base/headers.ts'
import { brokenBody, brokenHead, cutShort } from './broken-reply.ts'
import { unreachable } from './failures.ts'
import { proxyRefusal } from './proxy.ts'
import type { Transport } from './transport.ts'

/** What a lookup has taken from origins. */
export interface Cost {
  requests: number
  bytes: number
}

const PAUSE_AT_BYTES = 256 * 1024

/** An origin's answer to one request: undici pushes at it, and its reader pulls. */
export class Reply implements Dispatcher.DispatchHandler {
  status = 0
  headers: HeaderFields = {}
  /** Body bytes that have arrived. */
  received = 0
  /** Whether nothing more will arrive. */
  finished = false

  private readonly transport: Transport
  private readonly cost: Cost
  private readonly chunks: Buffer[] = []
  private taken = 0
  private controller: Dispatcher.DispatchController | undefined = undefined
  private failure: Error | undefined = undefined
  private readonly waiting: (() => void)[] = []

  constructor(transport: Transport, cost: Cost) {
    this.transport = transport
    this.cost = cost
  }

  get contentLength(): number | undefined {
    return wholeNumber(this.field('content-length'))
  }

  /** `Retry-After` in seconds, whether it came as a number or a date. */
  get retryAfter(): number | undefined {
    const value = this.field('retry-after')
    const date = httpDate(value)
    if (date === undefined) return wholeNumber(value?.slice(0, 15))
    return Math.max(0, Math.ceil((date - Date.now()) / 1000))
  }

  field(name: string): string | undefined {
    return singleField(this.headers, name)
  }

  /** Waits for the status and headers. */
  async started(): Promise<Reply> {
    while (this.status === 0 && !this.finished) await this.changed()
    if (this.status === 0) throw this.failure
    return this
  }

  /** The next piece of the body, or `undefined` at its end. Bytes that arrived before a failure are returned first. */
  async next(): Promise<Buffer | undefined> {
    if (this.chunks.length === 0) this.controller?.resume()
    while (this.chunks.length === 0 && !this.finished) await this.changed()
    const chunk = this.chunks.shift()
    if (chunk) this.taken += chunk.length
    else if (this.failure) throw this.failure
    return chunk
  }

  /** Ends the reply for its reader. The connection closes the socket. */
  fail(reason: Error): void {
    if (this.finished) return
    this.failure = reason
    this.finish()
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    this.controller = controller
    this.cost.requests++
  }

  onResponseStart(
    controller: Dispatcher.DispatchController,
    status: number,
    headers: HeaderFields,
  ): void {
    if (status < 200) return
    const refusal = this.transport.isForwarded && proxyRefusal(status, headers)
    if (refusal) {
      this.fail(refusal)
      controller.abort(refusal)
      return
    }
    this.status = status
    this.headers = headers
    this.wake()
  }

  onResponseData(controller: Dispatcher.DispatchController, chunk: Buffer): void {
    this.chunks.push(chunk)
    this.received += chunk.length
    this.cost.bytes += chunk.length
    if (this.received - this.taken >= PAUSE_AT_BYTES) controller.pause()
    this.wake()
  }

  onResponseEnd(): void {
    if (this.endsWithSocket && this.transport.wasReset) this.fail(cutShort())
    else this.finish()
  }

  onResponseError(_: unknown, error: Error): void {
    if (this.finished) return
    if (!this.controller) this.fail(unreachable(error))
    else this.fail(this.status === 0 ? brokenHead(error) : brokenBody(error))
  }

  /** Whether the body has no stated length, so that it ends when the socket does (RFC 9112 §6.3). */
  private get endsWithSocket(): boolean {
    if (this.headers['content-length'] || this.status === 204 || this.status === 304) return false
    return !/chunked\s*$/i.test(listField(this.headers, 'transfer-encoding') ?? '')
  }

  private finish(): void {
    this.finished = true
    // The socket may soon carry another reply, which a late `resume` would disturb.
    this.controller = undefined
    this.wake()
  }

  private changed(): Promise<void> {
    return new Promise((resolve) => this.waiting.push(resolve))
  }

  private wake(): void {
    for (const resolve of this.waiting.splice(0)) resolve()
  }
}
