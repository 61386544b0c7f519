import { createReadStream, existsSync } from 'node:fs'
import { pipeline } from 'node:stream'
import { createGunzip } from 'node:zlib'
import { ImgpeekError } from '../base/errors.ts'
import { badList, type Entry } from '../lists/entry.ts'
import { isGzip, ListReader } from '../lists/reader.ts'
import type { ProbeCommand } from './arguments.ts'
import { explainFailure } from './files.ts'

export interface List {
  /** The names of a table's other columns. */
  columns: string[]
  /** The entries in groups, as they arrive. */
  entries: AsyncIterable<Entry[]>
}

/** Opens each `--list`, and reads as far as its heading. */
export async function openLists(command: ProbeCommand): Promise<List[]> {
  const lists: List[] = []
  for (const path of command.lists) lists.push(await openList(path, command.column))
  return lists
}

export async function openList(path: string, column: string | undefined): Promise<List> {
  const reader = new ListReader({
    isTable: /\.[ct]sv(?:\.gz)?$/i.test(path),
    isFile: existsSync,
    column,
    columnOption: '--column',
  })
  const rest = readEntries(path, reader)
  let first: Entry[] = []
  while (!reader.columns) first = (await rest.next()).value ?? []

  async function* entries(): AsyncGenerator<Entry[]> {
    yield first
    yield* rest
  }
  return { columns: reader.columns, entries: entries() }
}

async function* readEntries(path: string, reader: ListReader): AsyncGenerator<Entry[], undefined> {
  try {
    for await (const chunk of unpacked(path === '-' ? process.stdin : createReadStream(path))) {
      yield [...reader.push(chunk), ...reader.flush()]
    }
    yield reader.end()
  } catch (error) {
    const isGzipError = String((error as NodeJS.ErrnoException).code).startsWith('Z_')
    const { code, message } = isGzipError
      ? badList(`The gzip data is damaged or cut short (${(error as Error).message}).`)
      : explainFailure(error)
    throw new ImgpeekError(code, `--list ${path}: ${message}`)
  }
}

/** The same bytes, or what they inflate to if they are gzip. */
async function* unpacked(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const rest = chunks[Symbol.asyncIterator]()
  const first = await rest.next()
  if (first.done) return
  async function* all(): AsyncGenerator<Buffer> {
    try {
      yield first.value
      yield* { [Symbol.asyncIterator]: () => rest }
    } finally {
      await rest.return?.()
    }
  }
  // The pipeline hands any error to its last stream, which throws it here.
  yield* isGzip(first.value) ? pipeline(all, createGunzip(), () => {}) : all()
}
