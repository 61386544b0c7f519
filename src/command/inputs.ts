import { basename } from 'node:path'
import { asImgpeekError, ImgpeekError } from '../base/errors.ts'
import { withoutCredentials } from '../base/text.ts'
import { isUrl } from '../lists/entry.ts'
import { isPrefixUrl, keyOf } from '../origin/s3/address.ts'
import type { ProbeCommand } from './arguments.ts'
import type { Exclusions } from './exclude.ts'
import { type Result, readFound, readNamed, readStandardInput, statsOf } from './files.ts'
import { walk } from './folder.ts'
import type { List } from './list.ts'
import type { Label } from './output/formats.ts'

/** An input whose result needs no lookup. */
export interface LocalInput extends Label {
  /** Gives `undefined` for a file that is skipped. */
  read(): Promise<Result | undefined>
}

export interface UrlInput extends Label {
  /** As it was given, with any credentials. */
  url: string
  /** Whether it comes from a bucket's listing, so that it is skipped if it is not an image. */
  isListed: boolean
}

export type Input = LocalInput | UrlInput

/** Whether the name stands for everything beneath it. */
export function isFolderOrPrefix(name: string): boolean {
  if (isUrl(name)) return isPrefixUrl(name)
  return name !== '-' && statsOf(name)?.isDirectory() === true
}

/** The arguments and then the lists' entries, with the contents of each folder or bucket in its place. */
export async function* inputsOf(command: ProbeCommand, lists: List[]): AsyncGenerator<Input> {
  const { options, exclude, timeoutMs } = command
  const exclusions: Exclusions | undefined =
    exclude.length > 0 ? new (await import('./exclude.ts')).Exclusions(exclude) : undefined
  let index = 0

  function local(name: string, read: LocalInput['read'], row?: Label['row']): LocalInput {
    return { index: index++, name, isUrl: isUrl(name), row, read }
  }

  function remote(url: string, isListed: boolean, row?: Label['row']): UrlInput {
    return { index: index++, name: withoutCredentials(url), isUrl: true, row, url, isListed }
  }

  function single(name: string, row?: Label['row']): Input | undefined {
    if (isUrl(name)) return remote(name, false, row)
    if (name === '' && row) return { ...local(name, async () => emptyCell(), row), isUrl: true }
    return exclusions?.has(name, '') ? undefined : local(name, () => readNamed(name, options), row)
  }

  async function* filesBeneath(folder: string): AsyncGenerator<Input> {
    const path = folder.replace(/(?<=.)\/+$/, '')
    if (exclusions?.has(path, path.slice(0, -basename(path).length))) return
    const isExcluded = exclusions && ((path: string) => exclusions.has(path, folder))
    for await (const found of walk(Buffer.from(folder), isExcluded)) {
      yield local(String(found.path), () => readFound(found, options))
    }
  }

  async function* objectsBeneath(prefix: string): AsyncGenerator<Input> {
    const { listObjects } = await import('../origin/s3/listing.ts')
    try {
      for await (const url of listObjects(prefix, { timeoutMs })) {
        if (!exclusions?.has(keyOf(url), keyOf(prefix))) yield remote(url, true)
      }
    } catch (error) {
      yield local(prefix, async () => asImgpeekError(error))
    }
  }

  function expand(name: string): AsyncIterable<Input> | Input[] {
    if (isFolderOrPrefix(name)) return isUrl(name) ? objectsBeneath(name) : filesBeneath(name)
    const input = single(name)
    return input ? [input] : []
  }

  for (const name of command.inputs) {
    yield* name === '-' ? [local(name, () => readStandardInput(options))] : expand(name)
  }
  for (const { columns, entries } of lists) {
    for await (const group of entries) {
      for (const { input: name, cells } of group) {
        if (!cells) {
          yield* expand(name)
          continue
        }
        // A table's row gets one result, so a folder in it is not expanded.
        const input = single(name, new Map(columns.map((column, at) => [column, cells[at] ?? ''])))
        if (input) yield input
      }
    }
  }
}

function emptyCell(): ImgpeekError {
  return new ImgpeekError('invalid_url', 'The row has no URL: its cell is empty.')
}
