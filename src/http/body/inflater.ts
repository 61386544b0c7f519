import type { Transform } from 'node:stream'
import { DECODERS } from '../../base/content-coding.ts'
import type { Reservation } from '../../base/memory-budget.ts'
import { quote } from '../../base/text.ts'
import { invalidRequest } from '../problem.ts'

type Consume = (chunk: Buffer) => unknown

/** Undoes a request's `Content-Encoding` as the body arrives, no faster than it is consumed. */
export class Inflater {
  private readonly coding: string
  private readonly consume: Consume
  private readonly memory: Reservation
  private stream: { decoder: Transform; consumed: Promise<void> } | undefined = undefined

  private constructor(coding: string, consume: Consume, memory: Reservation) {
    this.coding = coding
    this.consume = consume
    this.memory = memory
  }

  /** Gives nothing for a body that is not compressed, and refuses a coding that we do not read. */
  static for(
    header: string | undefined,
    consume: Consume,
    memory: Reservation,
  ): Inflater | undefined {
    const coding = header?.trim().toLowerCase()
    if (!coding || coding === 'identity') return undefined
    if (DECODERS.has(coding)) return new Inflater(coding, consume, memory)
    throw invalidRequest(`The Content-Encoding ${quote(coding)} is not gzip, deflate or br.`)
  }

  write(chunk: Buffer): Promise<void> {
    this.stream ??= this.open(chunk.readUInt8(0))
    const { decoder, consumed } = this.stream
    // A decoder that has failed or reached the end of its data never calls the write's callback.
    if (decoder.destroyed) return consumed
    return new Promise((resolve) => {
      const onClose = (): void => resolve(consumed)
      decoder.once('close', onClose).write(chunk, (error) => {
        decoder.off('close', onClose)
        resolve(error ? consumed : undefined)
      })
    })
  }

  async end(): Promise<void> {
    this.stream?.decoder.end()
    await this.stream?.consumed
  }

  destroy(): void {
    this.stream?.decoder.destroy()
  }

  private open(firstByte: number): NonNullable<Inflater['stream']> {
    // Booked in advance: a few bytes of input can fill the whole window before any output comes.
    if (this.coding === 'br') this.memory.add(brotliWindow(firstByte))
    const decoder = DECODERS.get(this.coding)?.(firstByte) as Transform
    const consumed = this.drain(decoder)
    // The next `write` or `end` reports a failure. Until then it must not count as unhandled.
    consumed.catch(() => {})
    return { decoder, consumed }
  }

  private async drain(decoder: Transform): Promise<void> {
    try {
      for await (const chunk of decoder as AsyncIterable<Buffer>) await this.consume(chunk)
    } catch (error) {
      if (!(error instanceof Error && 'errno' in error)) throw error
      throw invalidRequest(`The body is not valid ${this.coding} data: ${error.message}.`)
    }
  }
}

/** The most of its output that a brotli decoder keeps (RFC 7932 §9.1): up to 16 MiB. */
function brotliWindow(firstByte: number): number {
  return 2 ** (17 + (firstByte & 1 ? (firstByte >> 1) & 7 : 0))
}
