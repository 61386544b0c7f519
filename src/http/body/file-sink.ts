import { asImgpeekError, ImgpeekError } from '../../base/errors.ts'
import type { Declared } from '../../rules/declared.ts'
import type { Answer } from '../../rules/judge.ts'
import type { ImageInfo } from '../../sniff/info.ts'
import type { ReadOptions } from '../../sniff/read-options.ts'
import { Sniffer } from '../../sniff/sniffer.ts'
import { invalidRequest } from '../problem.ts'

/** Takes an uploaded file chunk by chunk: sniffs until there is a result, then only counts. */
export class FileSink {
  size = 0
  private state: Sniffer | ImageInfo | ImgpeekError
  private readonly declared: Declared

  constructor(read: ReadOptions, declared: Declared) {
    this.state = new Sniffer(read)
    this.declared = declared
  }

  write(chunk: Buffer): void {
    if (this.state instanceof Sniffer) {
      const sniffer = this.state
      this.state = attempt(() => sniffer.push(this.size, chunk) ?? sniffer)
    }
    this.size += chunk.length
  }

  end(): Answer {
    const { state, size, declared } = this
    if (size === 0) return { result: invalidRequest('The file is empty.'), declared }
    const found = state instanceof Sniffer ? attempt(() => state.end(size)) : state
    return { result: found instanceof ImgpeekError ? found : { ...found, size }, declared }
  }
}

function attempt<T>(step: () => T): T | ImgpeekError {
  try {
    return step()
  } catch (error) {
    return asImgpeekError(error)
  }
}
