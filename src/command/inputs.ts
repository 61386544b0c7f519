import type { ProbeCommand } from './arguments.ts'
import { type Result, readFound, readNamed, readStandardInput, statsOf } from './files.ts'
import { walk } from './folder.ts'
import { isUrl, readList } from './list.ts'

export interface Input {
  index: number
  name: string
  /** Absent for a URL. It gives `undefined` for a file that is skipped. */
  read?: (() => Promise<Result | undefined>) | undefined
}

export function isFolder(name: string): boolean {
  return name !== '-' && !isUrl(name) && statsOf(name)?.isDirectory() === true
}

/** The arguments and then the lists' entries, with each folder's files in its place. */
export async function* inputsOf({ inputs, lists, options }: ProbeCommand): AsyncGenerator<Input> {
  let index = 0
  const input = (name: string, read?: Input['read']): Input => ({ index: index++, name, read })

  async function* expand(names: string[] | AsyncIterable<string>): AsyncGenerator<Input> {
    for await (const name of names) {
      if (isUrl(name)) yield input(name)
      else if (name === '-' && names === inputs) yield input(name, () => readStandardInput(options))
      else if (!isFolder(name)) yield input(name, () => readNamed(name, options))
      else {
        for await (const found of walk(Buffer.from(name))) {
          yield input(String(found.path), () => readFound(found, options))
        }
      }
    }
  }

  yield* expand(inputs)
  for (const list of lists) yield* expand(readList(list))
}
