import { getSystemErrorMap } from 'node:util'
import { asImgpeekError, ImgpeekError } from '../base/errors.ts'
import type { Prober } from '../service/prober.ts'
import type { Detail, ImageInfo } from '../sniff/info.ts'
import { sniffFile } from '../sources/file.ts'
import { sniffStream } from '../sources/stream.ts'

const FILES_AT_ONCE = 16
/** Like curl, the command reaches any address that its user names. */
const EVERY_NETWORK = ['0.0.0.0/0', '::/0']

export function isUrl(input: string): boolean {
  return /^(?:[a-z][a-z\d+.-]+:\/\/|data:)/i.test(input)
}

/** Reads the command's inputs: URLs under the prober's limits, files a few at a time. */
export class Inputs {
  private readonly detail: Detail
  private prober: Promise<Prober> | undefined = undefined
  private readonly fileReads: Promise<unknown>[] = []

  constructor(detail: Detail) {
    this.detail = detail
  }

  async read(input: string): Promise<ImageInfo | ImgpeekError> {
    const options = { detail: this.detail }
    try {
      if (input === '-') return await sniffStream(process.stdin, options)
      if (!isUrl(input)) return await this.inTurn(() => sniffFile(input, options))
      this.prober ??= openProber()
      return await (await this.prober).probe(input, options)
    } catch (error) {
      return fileFailure(error) ?? asImgpeekError(error)
    }
  }

  async close(): Promise<void> {
    await (await this.prober)?.close()
  }

  /** Each read waits for the one `FILES_AT_ONCE` places ahead, which bounds the open files. */
  private inTurn(read: () => Promise<ImageInfo>): Promise<ImageInfo> {
    const reading = this.fileReads.at(-FILES_AT_ONCE)?.then(read, read) ?? read()
    this.fileReads.push(reading)
    return reading
  }
}

async function openProber(): Promise<Prober> {
  const { createProber } = await import('../service/prober.ts')
  return createProber({ allowNetworks: EVERY_NETWORK })
}

function fileFailure(error: unknown): ImgpeekError | undefined {
  const { errno = 0, code } = error as NodeJS.ErrnoException
  const description = getSystemErrorMap().get(errno)?.[1]
  if (description === undefined) return undefined
  const message = `The file cannot be read: ${description} (${code}).`
  return new ImgpeekError(code === 'ENOENT' ? 'not_found' : 'invalid_request', message)
}
