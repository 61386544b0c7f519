import { asImgpeekError, ImgpeekError } from '../../base/errors.ts'
import { bytesForText, type Reservation } from '../../base/memory-budget.ts'
import type { Declared } from '../../rules/declared.ts'
import type { Answer } from '../../rules/judge.ts'
import type { ImageInfo } from '../../sniff/info.ts'
import type { ReadOptions } from '../../sniff/read-options.ts'
import { Sniffer } from '../../sniff/sniffer.ts'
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

  /** Throws `overloaded` if the memory budget has no room for what must be kept. */
  write(chunk: Buffer): void {
    const { sniffer, size: offset } = this
    this.size += chunk.length
    if (!sniffer) return
    this.result = attempt(() => sniffer.push(offset, chunk))
    if (this.result) this.sniffer = undefined
    this.book(this.result ? bytesOf(this.result) : sniffer.heldBytes)
  }

  end(): Answer {
    const { sniffer, size, declared } = this
    this.close()
    if (size === 0) return { result: invalidRequest('The file is empty.'), declared }
    const found = sniffer ? attempt(() => sniffer.end(size)) : this.result
    if (!found) throw new Error('The sink was closed before its file ended.')
    return { result: found instanceof ImgpeekError ? found : { ...found, size }, declared }
  }

  /** Frees the sniffer's memory. A refused request may live on while its body is discarded. */
  close(): void {
    this.sniffer = undefined
    this.book(0)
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

function attempt<T>(step: () => T): T | ImgpeekError {
  try {
    return step()
  } catch (error) {
    const failure = asImgpeekError(error)
    // Until its stack is first read, an error keeps the parser and its buffers alive.
    void failure.stack
    return failure
  }
}
