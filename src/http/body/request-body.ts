import type { IncomingMessage, ServerResponse } from 'node:http'
import type { HttpBindings } from '@hono/node-server'
import { ImgpeekError } from '../../base/errors.ts'
import { wholeNumber } from '../../base/headers.ts'
import { noteSpentBuffer } from '../../base/heap.ts'
import { DEFAULT_LIST_BYTES, type Reservation } from '../../base/memory-budget.ts'
import { yieldIfLate } from '../../base/turn.ts'
import { invalidRequest } from '../problem.ts'
import { Inflater } from './inflater.ts'

export interface BodyLimit {
  bytes: number
  /** Where the limit comes from, for the error message: usually a setting's name. */
  source: string
}

export function uploadLimit({ maxUploadBytes }: { maxUploadBytes: number }): BodyLimit {
  return { bytes: maxUploadBytes, source: 'IMGPEEK_MAX_UPLOAD_BYTES' }
}

const LIST_BYTES_PER_URL = 2048

/** A list of URLs is held in memory, so its limit is far below an upload's. */
export function maxListBytes({ maxBatch }: { maxBatch: number }): number {
  return Math.max(DEFAULT_LIST_BYTES, maxBatch * LIST_BYTES_PER_URL)
}

export function listLimit(settings: { maxBatch: number; maxUploadBytes: number }): BodyLimit {
  const bytes = maxListBytes(settings)
  const isLower = bytes < settings.maxUploadBytes
  return isLower ? { bytes, source: 'the limit for a list of URLs' } : uploadLimit(settings)
}

/** After an early answer, the rest of a body is discarded for at most this long. */
const LINGER_MS = 30_000

/** A request's body, read once as it arrives and never held. */
export class RequestBody {
  /** Whether the sender stopped sending, so that nothing more is worth waiting for. */
  hasStalled = false
  /** Counted as sent, before decompression. */
  bytesRead = 0
  /** The request's part of the memory budget. */
  readonly memory: Reservation

  private readonly incoming: IncomingMessage
  private readonly outgoing: ServerResponse
  private readonly idleMs: number
  private endFlow: ((error: Error) => void) | undefined = undefined

  constructor({ incoming, outgoing }: HttpBindings, idleMs: number, memory: Reservation) {
    this.memory = memory
    this.incoming = incoming
    this.outgoing = outgoing
    this.idleMs = idleMs
  }

  /** Whether the client may still be sending. */
  get isPending(): boolean {
    const { complete, destroyed, headers } = this.incoming
    if (complete || destroyed) return false
    return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0
  }

  /** Passes each chunk, decompressed, to `consume`, and pauses while a promise from it is pending. */
  async read(limit: BodyLimit, consume: (chunk: Buffer) => unknown): Promise<void> {
    const { headers } = this.incoming
    let length = 0
    const take = (chunk: Buffer): unknown => {
      length += chunk.length
      if (length > limit.bytes) throw tooLarge(limit)
      noteSpentBuffer(chunk.length)
      const busy = consume(chunk)
      return busy instanceof Promise ? busy.then(yieldIfLate) : yieldIfLate()
    }
    const inflater = Inflater.for(headers['content-encoding'], take, this.memory)
    if ((wholeNumber(headers['content-length']) ?? 0) > limit.bytes) throw tooLarge(limit)
    // Sent this late so that a client whose request is refused need not send the body.
    if (headers.expect?.toLowerCase() === '100-continue') this.outgoing.writeContinue()

    try {
      await this.flow((chunk) => {
        this.bytesRead += chunk.length
        if (this.bytesRead > limit.bytes) throw tooLarge(limit)
        return inflater ? inflater.write(chunk) : take(chunk)
      })
      await inflater?.end()
    } catch (error) {
      // The request has failed, but may live on for long while the rest of its body is discarded.
      this.memory.release()
      throw error
    } finally {
      inflater?.destroy()
    }
    if (length === 0) throw invalidRequest('The request has no body.')
  }

  /** Makes a `read` that is under way fail with `error`. */
  interrupt(error: Error): void {
    this.endFlow?.(error)
  }

  /** Many clients read the response only after sending everything, and lose it if we close early. */
  async discardRest(): Promise<void> {
    if (this.hasStalled || !this.isPending) return
    const until = Date.now() + LINGER_MS
    await this.flow((chunk) => {
      noteSpentBuffer(chunk.length)
      if (Date.now() > until) throw new RangeError('The body goes on for too long.')
    }).catch(() => {})
  }

  /** Passes on the raw chunks. Unlike `for await`, it leaves the connection open after an error. */
  private flow(consume: (chunk: Buffer) => unknown): Promise<void> {
    const { incoming } = this
    let busy: unknown
    return new Promise((resolve, reject) => {
      const finish = (error?: unknown): void => {
        clearTimeout(idle)
        incoming.off('data', onData).off('end', onEnd).off('close', onClose)
        if (error) reject(error)
        else resolve()
      }
      const onData = (chunk: Buffer): void => {
        idle.refresh()
        try {
          busy = consume(chunk)
          if (!(busy instanceof Promise)) return
          incoming.pause()
          busy.catch(finish).then(() => {
            idle.refresh()
            incoming.resume()
          })
        } catch (error) {
          finish(error)
        }
      }
      // The end may come while the last chunk is still being consumed, and a close follows it.
      const onEnd = (): void => {
        incoming.off('close', onClose)
        Promise.resolve(busy).then(() => finish(), finish)
      }
      const onClose = (): void => finish(invalidRequest('The client left before its body ended.'))
      const idle = setTimeout(() => {
        // The body is paused while we are busy, which is not the sender's fault.
        if (incoming.isPaused()) return
        this.hasStalled = true
        const message = `The upload timed out: nothing came for ${this.idleMs} ms (IMGPEEK_UPLOAD_IDLE_MS).`
        finish(invalidRequest(message))
      }, this.idleMs)
      this.endFlow = finish
      incoming.on('data', onData).on('end', onEnd).on('close', onClose).resume()
    })
  }
}

function tooLarge({ bytes, source }: BodyLimit): ImgpeekError {
  return new ImgpeekError('too_large', `The body is longer than ${bytes} bytes (${source}).`)
}
