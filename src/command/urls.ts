import { withHint } from '../lists/entry.ts'
import type { ProbeCommand } from './arguments.ts'
import { isNoImage, type Result } from './files.ts'
import type { UrlInput } from './inputs.ts'
import type { Label } from './output/formats.ts'

/** The prober bounds how many URLs it reads ahead. This bounds the cells that wait with them. */
const MAX_WAITING_CELL_BYTES = 48 * 1024 * 1024
const BYTES_PER_CELL = 64

/**
 * Gives each URL's result as its lookup ends, or `undefined` for a bucket's object that is skipped.
 * The prober's packages are loaded at the first URL.
 */
export async function* lookUp(
  inputs: AsyncGenerator<UrlInput>,
  command: ProbeCommand,
): AsyncGenerator<[Label, Result | undefined]> {
  let step = await inputs.next()
  if (step.done) return
  // The URL is left out, since a line keeps alive the whole chunk that it was cut from.
  const waiting = new Map<number, Pick<UrlInput, 'index' | 'row' | 'isListed' | 'hint'>>()
  let waitingBytes = 0
  let onRoom: (() => void) | undefined

  async function* urls(): AsyncGenerator<string> {
    for (let count = 0; !step.done; count++, step = await inputs.next()) {
      const { url, index, row, isListed, hint } = step.value
      while (waitingBytes > MAX_WAITING_CELL_BYTES) {
        await new Promise<void>((resolve) => {
          onRoom = resolve
        })
      }
      waiting.set(count, { index, row, isListed, hint })
      waitingBytes += sizeOf(row)
      yield url
    }
  }

  const { createProber } = await import('../library/prober.ts')
  const { proberOptions } = await import('./fetch-settings.ts')
  const prober = createProber(proberOptions(command))
  try {
    for await (const found of prober.probeEach(urls(), command.options)) {
      const { index, row, isListed, hint } = waiting.get(found.index) as UrlInput
      waiting.delete(found.index)
      waitingBytes -= sizeOf(row)
      onRoom?.()
      const result = withHint(found.info ?? found.error, hint)
      const isSkipped = isListed && isNoImage(result)
      yield [{ index, name: found.url, isUrl: true, row }, isSkipped ? undefined : result]
    }
  } finally {
    await prober.close()
  }
}

function sizeOf(row: Label['row']): number {
  let bytes = 0
  for (const cell of row?.values() ?? []) bytes += BYTES_PER_CELL + 2 * cell.length
  return bytes
}
