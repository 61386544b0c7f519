import type { Dirent } from 'node:fs'
import { opendir } from 'node:fs/promises'
import { sep } from 'node:path'

/** A larger folder is sorted in parts, so that it need not fit in memory. */
const SORTED_AT_ONCE = 10_000

/** Something beneath a folder, or a folder that could not be read. Paths are bytes, since names need not be UTF-8. */
export interface Found {
  path: Buffer
  error?: unknown
}

/** Everything beneath a folder, in order of name. It follows no link to a folder, so it cannot loop. */
export async function* walk(
  folder: Buffer,
  isExcluded: (path: string) => boolean = () => false,
): AsyncGenerator<Found> {
  const prefix = String(folder).endsWith(sep) ? folder : Buffer.concat([folder, Buffer.from(sep)])
  try {
    for await (const entry of entriesOf(folder)) {
      const path = Buffer.concat([prefix, entry.name])
      if (isExcluded(String(path))) continue
      if (entry.isDirectory()) yield* walk(path, isExcluded)
      else yield { path }
    }
  } catch (error) {
    yield { path: folder, error }
  }
}

async function* entriesOf(folder: Buffer): AsyncGenerator<Dirent<Buffer>> {
  const entries: Dirent<Buffer>[] = []
  const sorted = (): Dirent<Buffer>[] => entries.splice(0).sort((a, b) => a.name.compare(b.name))
  // Node takes this encoding, though its types do not say so.
  for await (const entry of await opendir(folder, { encoding: 'buffer' as BufferEncoding })) {
    if (entries.push(entry as unknown as Dirent<Buffer>) === SORTED_AT_ONCE) yield* sorted()
  }
  yield* sorted()
}
