import { printable } from '../base/text.ts'
import type { ProbeCommand } from './arguments.ts'
import type { Result } from './files.ts'
import { type Input, inputsOf, isFolderOrPrefix, type UrlInput } from './inputs.ts'
import type { Label } from './output/formats.ts'
import { Progress } from './output/progress.ts'
import { Report } from './output/report.ts'
import { exitBy } from './signals.ts'
import { lookUp } from './urls.ts'

const FILES_AT_ONCE = 16
/** How many results may wait for an earlier one to be printed. */
const MAX_UNPRINTED = 1000

/** Reads every input and prints its result, unless a signal stops the command first. */
export async function probe(
  command: ProbeCommand,
  stopped: Promise<NodeJS.Signals>,
): Promise<void> {
  const { inputs, outputFile, fetching, shard } = command
  if (Object.keys(fetching).length > 0)
    (await import('./fetch-settings.ts')).checkFetchFlags(fetching)
  const isCountKnown = !shard && command.lists.length === 0 && !inputs.some(isFolderOrPrefix)
  const progress = new Progress(isCountKnown ? inputs.length : undefined)
  void stopped.then((signal) => {
    if (progress.total !== 1) {
      progress.end(true)
      process.stderr.write(`imgpeek: Stopped by ${signal}. ${howToGoOn(command)}\n`)
    }
    exitBy(signal)
  })

  if (command.lists.length > 0 || command.resume) await limitHeapGrowth()

  // The lists come first, so that one that cannot be read leaves the output file untouched.
  const lists = command.lists.length > 0 ? await (await import('./list.ts')).openLists(command) : []
  const columns = [...new Set(lists.flatMap((list) => list.columns))]
  const report = await Report.open(command, columns, progress).catch((error) => {
    // An open pipe would keep the process waiting.
    if (command.lists.includes('-')) process.stdin.destroy()
    throw error
  })
  try {
    await readAll(inputsOf(command, lists), command, report)
    await report.finish()
  } finally {
    progress.end(outputFile !== undefined)
  }
}

/**
 * A long list keeps thousands of lookups waiting. On a machine with memory to spare, V8 lets their
 * garbage take the process past 512 MiB. The command is started with no flags, so they are set here.
 */
async function limitHeapGrowth(): Promise<void> {
  const { setFlagsFromString } = await import('node:v8')
  setFlagsFromString('--heap-growing-percent=30')
  setFlagsFromString('--semi-space-growth-factor=1')
}

function howToGoOn({ outputFile, resume }: ProbeCommand): string {
  if (!outputFile) return 'To be able to go on after a stop, use --output FILE --resume.'
  const again = `run the same command ${resume ? 'again, with' : 'with'} --resume`
  return `The results so far are in ${printable(outputFile)}. To go on, ${again}.`
}

/**
 * Reads the inputs side by side, and prints them in order. With a list, each URL is printed as soon
 * as it is answered instead, so that one slow host does not hold up the others.
 */
async function readAll(
  inputs: AsyncIterable<Input>,
  command: ProbeCommand,
  report: Report,
): Promise<void> {
  const isOurs = await shardFilter(command)
  const reads = createWindow(FILES_AT_ONCE)
  const prints = createWindow(MAX_UNPRINTED + command.inputs.length)
  const awaitedUrls = new Map<number, (result: Result | undefined) => void>()
  let printed: Promise<void> = Promise.resolve()

  function printInOrder(label: Label, reading: Promise<Result | undefined>): Promise<void> {
    printed = Promise.all([reading, printed]).then(([result]) => report.add(label, result))
    return prints(printed)
  }

  /** Reads the files as it passes them, and yields the URLs. */
  async function* urls(): AsyncGenerator<UrlInput> {
    for await (const each of inputs) {
      // Any shard may be the only one whose listing failed, so each reports its own failure.
      if ('read' in each && each.isListingFailure) report.noteMissingInputs()
      else if (!isOurs(each)) continue
      const input = report.ifUnanswered(each)
      if (!input) continue
      if ('read' in input) {
        const reading = input.read()
        await Promise.all([printInOrder(input, reading), reads(reading)])
        continue
      }
      if (command.lists.length === 0) {
        await printInOrder(input, new Promise((resolve) => awaitedUrls.set(input.index, resolve)))
      }
      yield input
    }
  }

  try {
    for await (const [label, result] of lookUp(urls(), command)) {
      const resolve = awaitedUrls.get(label.index)
      awaitedUrls.delete(label.index)
      if (resolve) resolve(result)
      else await report.add(label, result)
    }
  } finally {
    // If the lookups threw, a print that waits for one of them would never happen.
    if (awaitedUrls.size === 0) await printed
  }
}

async function shardFilter({ shard }: ProbeCommand): Promise<(input: Input) => boolean> {
  if (!shard) return () => true
  const { isInShard } = await import('./shard.ts')
  return ({ name }) => isInShard(name, shard)
}

/** Gives a function that takes work under way, and waits while there is `size` of it. */
function createWindow(size: number): (work: Promise<unknown>) => Promise<void> {
  const underWay: Promise<unknown>[] = []
  return async (work) => {
    if (underWay.push(work) >= size) await underWay.shift()
  }
}
