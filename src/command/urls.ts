import { setFlagsFromString } from 'node:v8'
import { ImgpeekError } from '../base/errors.ts'
import { keepHeapSmall } from '../base/heap.ts'
import type { ProbeCommand } from './arguments.ts'
import type { Result } from './files.ts'
import type { Input } from './inputs.ts'

/** Like curl, the command reaches whatever its user names. */
const EVERYWHERE = { allowNetworks: ['0.0.0.0/0', '::/0'], s3Buckets: ['*'] }

/** Gives each URL's result as its lookup ends. The server's packages are loaded at the first URL. */
export async function* lookUp(
  inputs: AsyncGenerator<Input>,
  { options, timeoutMs }: ProbeCommand,
): AsyncGenerator<[Input, Result]> {
  let step = await inputs.next()
  if (step.done) return
  // Files have places among the inputs too, so a URL's is its own index plus the files before it.
  const filesBefore = new Map<number, number>()
  async function* urls(): AsyncGenerator<string> {
    for (let count = 0; !step.done; count++, step = await inputs.next()) {
      const { index, name } = step.value
      if (index > count) filesBefore.set(count, index - count)
      yield name
    }
  }

  keepHeapSmaller()
  const { createProber } = await import('../service/prober.ts')
  // As the deadline, `--timeout` can be longer than the default, and finds a dead host out sooner.
  const prober = createProber({ ...EVERYWHERE, timeoutMs })
  try {
    for await (const { index, url, info, error } of prober.probeEach(urls(), options)) {
      const input = { index: index + (filesBefore.get(index) ?? 0), name: url }
      filesBefore.delete(index)
      yield [input, info ?? inOurWords(error)]
    }
  } finally {
    await prober.close()
  }
}

/** The command is started with no flag for V8, and has no uploads to leave room for. */
function keepHeapSmaller(): void {
  keepHeapSmall()
  setFlagsFromString('--heap-growing-percent=30')
  // Node 24 would grow its space for short-lived objects to 128 MiB.
  setFlagsFromString('--semi-space-growth-factor=1')
}

/** The command has a flag where the service has a setting. */
function inOurWords(error: ImgpeekError): ImgpeekError {
  const message = error.message.replace('(IMGPEEK_TIMEOUT_MS)', '(--timeout)')
  return message === error.message ? error : new ImgpeekError(error.code, message, error)
}
