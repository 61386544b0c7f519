import { basename } from 'node:path'
import { asImgpeekError, ImgpeekError } from '../base/errors.ts'
import { withoutCredentials } from '../base/text.ts'
import { type Entry, isUrl, withHint } from '../lists/entry.ts'
import { isPrefixUrl, isS3Url, keyOf } from '../origin/s3/address.ts'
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
  /** Whether a folder or a bucket could not be listed, so that inputs are missing. */
  isListingFailure?: boolean
  /** Whether it is a list's row that cannot be read. Another row may have the same name. */
  isBadRow?: boolean
}

export interface UrlInput extends Label {
  /** As it was given, with any credentials. */
  url: string
  /** Whether it comes from a bucket's listing, so that it is skipped if it is not an image. */
  isListed: boolean
  /** For `withHint`. */
  hint?: string | undefined
}

export type Input = LocalInput | UrlInput

/** Whether the name stands for everything beneath it. */
export function isFolderOrPrefix(name: string): boolean {
  if (isUrl(name)) return isPrefixUrl(name)
  return name !== '-' && statsOf(name)?.isDirectory() === true
}

/** The arguments and then the lists' entries, with the contents of each folder or bucket in its place. */
export async function* inputsOf(command: ProbeCommand, lists: List[]): AsyncGenerator<Input> {
  const { options, exclude, publicOnly } = command
  const exclusions: Exclusions | undefined =
    exclude.length > 0 ? new (await import('./exclude.ts')).Exclusions(exclude) : undefined
  let index = 0

  function local(name: string, read: LocalInput['read'], row?: Label['row']): LocalInput {
    return { index: index++, name, isUrl: isUrl(name), row, read }
  }

  function failed(name: string, error: ImgpeekError, row?: Label['row']): LocalInput {
    return local(withoutCredentials(name), async () => error, row)
  }

  function remote(url: string, isListed: boolean, row?: Label['row'], hint?: string): UrlInput {
    return { index: index++, name: withoutCredentials(url), isUrl: true, row, url, isListed, hint }
  }

  /** Gives nothing for a file that is excluded. */
  function single(name: string, row?: Label['row'], hint?: string): Input[] {
    if (isUrl(name)) return [remote(name, false, row, hint)]
    if (exclusions?.has(name, '')) return []
    return [local(name, async () => withHint(await readNamed(name, options), hint), row)]
  }

  async function* filesBeneath(folder: string): AsyncGenerator<Input> {
    const path = folder.replace(/(?<=.)\/+$/, '')
    if (exclusions?.has(path, path.slice(0, -basename(path).length))) return
    const isExcluded = exclusions && ((path: string) => exclusions.has(path, folder))
    for await (const found of walk(Buffer.from(folder), isExcluded)) {
      const input = local(String(found.path), () => readFound(found, options))
      yield found.error ? { ...input, isListingFailure: true } : input
    }
  }

  async function* objectsBeneath(prefix: string): AsyncGenerator<Input> {
    const { listBucket } = await import('./bucket.ts')
    try {
      for await (const { url, isSkipped } of listBucket(prefix, command)) {
        if (exclusions?.has(keyOf(url), keyOf(prefix))) continue
        yield isSkipped ? local(url, async () => undefined) : remote(url, true)
      }
    } catch (error) {
      yield { ...failed(prefix, asImgpeekError(error)), isListingFailure: true }
    }
  }

  function expand(name: string, hint?: string): AsyncIterable<Input> | Input[] {
    if (!isFolderOrPrefix(name)) return single(name, undefined, hint)
    return isUrl(name) ? objectsBeneath(name) : filesBeneath(name)
  }

  function listed(entry: Entry, columns: string[]): AsyncIterable<Input> | Input[] {
    const { input: name, cells, fault, hint } = entry
    const row = cells && new Map(columns.map((column, at) => [column, cells[at] ?? '']))
    if (fault) {
      const input = failed(name, new ImgpeekError(fault.code, fault.message), row)
      return [{ ...input, isUrl: input.isUrl || name === '', isBadRow: true }]
    }
    if (publicOnly && (!isUrl(name) || isS3Url(name))) return [failed(name, notPublic(), row)]
    // A table's row gets one result, so a folder in it is not expanded.
    return row ? single(name, row, hint) : expand(name, hint)
  }

  for (const name of command.inputs) {
    yield* name === '-'
      ? [local(name, () => readStandardInput({ ...options, filename: command.filename }))]
      : expand(name)
  }
  for (const { columns, entries } of lists) {
    for await (const group of entries) {
      for (const entry of group) yield* listed(entry, columns)
    }
  }
}

function notPublic(): ImgpeekError {
  const message = 'With --public-only, a list may not name a path or an s3:// URL.'
  return new ImgpeekError('forbidden_address', message)
}
