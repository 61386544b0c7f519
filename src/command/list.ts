import { createReadStream, existsSync, fstatSync } from 'node:fs'
import { pipeline } from 'node:stream'
import { setTimeout } from 'node:timers/promises'
import { createGunzip } from 'node:zlib'
import { ImgpeekError } from '../base/errors.ts'
import { badList, type Entry } from '../lists/entry.ts'
import { isGzip, ListReader } from '../lists/reader.ts'
import type { ProbeCommand } from './arguments.ts'
import { explainFailure, statsOf } from './files.ts'

export interface List {
  /** The names of a table's other columns. */
  columns: string[]
  /** The entries in groups, as they arrive. */
  entries: AsyncIterable<Entry[]>
}

const OPTION_NAMES = { column: '--column', separator: '--separator', heading: '--heading' }
/** How long the first rows from a pipe wait for more, from which the layout could be told better. */
const SAMPLE_WAIT_MS = 250

/** Opens each `--list`, and reads as far as its heading. */
export async function openLists(command: ProbeCommand): Promise<List[]> {
  const lists: List[] = []
  for (const path of command.lists) lists.push(await openList(path, command))
  return lists
}

async function openList(path: string, command: ProbeCommand): Promise<List> {
  const { column, separator, heading, publicOnly } = command
  const reader = new ListReader({
    isTable: /\.[ct]sv(?:\.gz)?$/i.test(path),
    isFile: publicOnly ? undefined : existsSync,
    column,
    separator,
    heading,
    optionNames: OPTION_NAMES,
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
    const source = path === '-' ? process.stdin : createReadStream(path)
    const isComplete = (path === '-' ? fstatSync(0) : statsOf(path))?.isFile()
    const chunks = unpacked(source)
    try {
      if (!isComplete) yield* readStartOfPipe(chunks, reader)
      for await (const chunk of chunks) yield reader.push(chunk)
    } finally {
      source.destroy()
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

/** Reads until the layout is decided. The writer may be slow, or wait for the first answers. */
async function* readStartOfPipe(
  chunks: AsyncIterator<Buffer>,
  reader: ListReader,
): AsyncGenerator<Entry[]> {
  let waited: Promise<void> | undefined
  while (!reader.columns) {
    const next = chunks.next()
    if (waited && !(await Promise.race([next, waited]))) yield reader.flush()
    const { done, value } = await next
    if (done) return
    waited ??= setTimeout(SAMPLE_WAIT_MS, undefined, { ref: false })
    yield reader.push(value)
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
