import type { ProbeCommand } from './arguments.ts'
import type { Result } from './files.ts'
import { type Input, inputsOf } from './inputs.ts'
import { Report } from './report.ts'
import { lookUp } from './urls.ts'

const FILES_AT_ONCE = 16
/** How many files' results may wait for an earlier one to be printed. */
const MAX_UNPRINTED = 1000

/**
 * Reads the inputs side by side, and prints them in order. Only with a list is a URL printed as soon
 * as it is answered: there, waiting for a slow one would take memory without bound.
 */
export async function probe(command: ProbeCommand): Promise<void> {
  const report = new Report(command)
  const reads = createWindow(FILES_AT_ONCE)
  const prints = createWindow(MAX_UNPRINTED + command.inputs.length)
  const awaited = new Map<number, (result: Result) => void>()
  let printed: Promise<void> = Promise.resolve()

  function printInTurn(input: Input, reading: Promise<Result | undefined>): Promise<void> {
    printed = Promise.all([reading, printed]).then(([result]) => report.add(input, result))
    return prints(printed)
  }

  /** Reads the files as it passes them, and yields the URLs. */
  async function* urls(): AsyncGenerator<Input> {
    for await (const input of inputsOf(command)) {
      if (input.read) {
        const reading = input.read()
        await Promise.all([printInTurn(input, reading), reads(reading)])
        continue
      }
      if (command.lists.length === 0) {
        await printInTurn(input, new Promise((resolve) => awaited.set(input.index, resolve)))
      }
      yield input
    }
  }

  try {
    for await (const [input, result] of lookUp(urls(), command)) {
      const resolve = awaited.get(input.index)
      awaited.delete(input.index)
      if (resolve) resolve(result)
      else await report.add(input, result)
    }
  } finally {
    // Were the lookups to break down, what waits for one of them would wait for ever.
    if (awaited.size === 0) await printed
    report.end()
  }
}

/** Gives a function that takes work under way, and waits while there is `size` of it. */
function createWindow(size: number): (work: Promise<unknown>) => Promise<void> {
  const underWay: Promise<unknown>[] = []
  return async (work) => {
    if (underWay.push(work) >= size) await underWay.shift()
  }
}
