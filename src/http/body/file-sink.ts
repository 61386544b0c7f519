import { asImgpeekError, ImgpeekError } from '../../base/errors.ts'
import { bytesForText, type Reservation } from '../../base/memory-budget.ts'
import type { Declared } from '../../rules/declared.ts'
import type { Answer } from '../../rules/judge.ts'
import type { ImageInfo } from '../../sniff/info.ts'
import type { ReadOptions } from '../../sniff/read-options.ts'
import { Sniffer } from '../../sniff/sniffer.ts'
import { endPaced, pushPaced } from '../../sources/paced.ts'
import { invalidRequest } from '../problem.ts'

/** Takes an uploaded file chunk by chunk. It sniffs until there is a result, and then only counts. */
export class FileSink {
  size = 0
  /** Absent once there is a result, or once the sink is closed. */
  private sniffer: Sniffer | undefined
  private result: ImageInfo | ImgpeekError | undefined = undefined
  private bookedBytes = 0
  private readonly declared: Declared
  private readonly memory: Reservation

  constructor(read: ReadOptions, declared: Declared, memory: Reservation) {
    this.sniffer = new Sniffer(read)
    this.declared = declared
    this.memory = memory
  }

  /**
   * Throws `overloaded` if the memory budget has no room for what must be kept. If it gives a
   * promise, the next call must wait for that.
   */
  write(chunk: Buffer): Promise<void> | undefined {
    const { sniffer, size: offset } = this
    this.size += chunk.length
    if (!sniffer) return undefined
    const result = attempt(() => pushPaced(sniffer, offset, chunk))
    if (result instanceof Promise) return result.then((late) => this.note(late))
    this.note(result)
    return undefined
  }

  async end(): Promise<Answer> {
    const { sniffer, size, declared } = this
    if (size === 0) return { result: invalidRequest('The file is empty.'), declared }
    const found = sniffer ? await attempt(() => endPaced(sniffer, size)) : this.result
    this.close()
    if (!found) throw new Error('The sink was closed before its file ended.')
    return { result: found instanceof ImgpeekError ? found : { ...found, size }, declared }
  }

  /** Frees the sniffer's memory. A refused request may live on while its body is discarded. */
  close(): void {
    this.sniffer = undefined
    this.book(0)
  }

  private note(result: ImageInfo | ImgpeekError | undefined): void {
    const { sniffer } = this
    // The sink may have been closed while the sniffer was paused.
    if (!sniffer) return
    this.result = result
    if (result) this.sniffer = undefined
    this.book(result ? bytesOf(result) : sniffer.heldBytes)
  }

  private book(bytes: number): void {
    this.memory.add(bytes - this.bookedBytes)
    this.bookedBytes = bytes
  }
}

/** A result waits for the rest of its file. Only the file's own text can make it large. */
function bytesOf(result: ImageInfo | ImgpeekError): number {
  if (result instanceof ImgpeekError || !(result.tags || result.metadata)) return 0
  return bytesForText(JSON.stringify(result).length)
}

/** Gives a step's failure as its result, whether the step fails at once or later. */
function attempt<T>(step: () => T | Promise<T>): T | ImgpeekError | Promise<T | ImgpeekError> {
  try {
    const result = step()
    return result instanceof Promise ? result.catch(toFailure) : result
  } catch (error) {
    return toFailure(error)
  }
}

function toFailure(error: unknown): ImgpeekError {
  const failure = asImgpeekError(error)
  // Until its stack is first read, an error keeps the parser and its buffers alive.
  void failure.stack
  return failure
}
