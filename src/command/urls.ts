import { ImgpeekError } from '../base/errors.ts'
import { keepHeapSmall } from '../base/heap.ts'
import type { ProbeCommand } from './arguments.ts'
import type { Result } from './files.ts'

/** Like curl, the command reaches whatever its user names. */
const EVERYWHERE = { allowNetworks: ['0.0.0.0/0', '::/0'], s3Buckets: ['*'] }

/** A URL, and what to do with its result. */
export interface Question {
  url: string
  answer(result: Result): void | Promise<void>
}

/** Answers each question as its lookup ends. The server's packages are loaded at the first one. */
export async function answerAll(
  questions: AsyncGenerator<Question>,
  { options, timeoutMs }: ProbeCommand,
): Promise<void> {
  let step = await questions.next()
  if (step.done) return
  const open = new Map<number, Question>()
  async function* urls(): AsyncGenerator<string> {
    for (let index = 0; !step.done; step = await questions.next()) {
      open.set(index++, step.value)
      yield step.value.url
    }
  }

  keepHeapSmall()
  const { createProber } = await import('../service/prober.ts')
  // As the deadline, `--timeout` can be longer than the default, and finds a dead host out sooner.
  const prober = createProber({ ...EVERYWHERE, timeoutMs })
  try {
    for await (const { index, info, error } of prober.probeEach(urls(), options)) {
      await open.get(index)?.answer(info ?? inOurWords(error))
      open.delete(index)
    }
  } finally {
    await prober.close()
  }
}

/** The command has a flag where the service has a setting. */
function inOurWords(error: ImgpeekError): ImgpeekError {
  const message = error.message.replace('(IMGPEEK_TIMEOUT_MS)', '(--timeout)')
  return message === error.message ? error : new ImgpeekError(error.code, message, error)
}
