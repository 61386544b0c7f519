import { fstatSync, writeFileSync } from 'node:fs'
import { printable } from '../../base/text.ts'

/** The exit status of a run that could not write its results. */
export const EXIT_UNFINISHED = 2

/** Where text is printed: a standard stream, or the file of `--output`. */
export interface Output {
  readonly isTerminal: boolean
  /** Settles when there is room for more, so that a slow reader slows the work down. */
  write(text: string): Promise<void> | undefined
}

/** Node's stream for a file ignores a short write, which is how a disk says that it has just filled. */
export function standardOutput(): Output {
  const stats = fstatSync(1)
  const isStream = stats.isFIFO() || stats.isSocket() || process.stdout.isTTY
  return isStream ? streamOutput(process.stdout) : fileOutput(1, 'standard output')
}

export function streamOutput(stream: NodeJS.WriteStream): Output {
  return {
    isTerminal: stream.isTTY,
    write: (text) =>
      new Promise((resolve) => {
        const hasRoom = stream.write(text, () => resolve())
        if (hasRoom) resolve()
      }),
  }
}

/** Writes each row at once, so that a kill loses no finished row. */
export function fileOutput(descriptor: number, name: string): Output {
  return {
    isTerminal: false,
    write(text): undefined {
      try {
        writeFileSync(descriptor, text)
      } catch (error) {
        exitUnwritable(name, error)
      }
    },
  }
}

/**
 * Ends the process when standard output fails, and quietly if its reader has closed it, as `head`
 * does. If standard error fails the work goes on, since the exit status still gives the outcome.
 */
export function exitWhenOutputFails(): void {
  process.stderr.on('error', () => {})
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') process.exit()
    exitUnwritable('standard output', error)
  })
}

export function exitUnwritable(name: string, error: unknown): never {
  exitUnfinished(`Cannot write to ${name} (${(error as NodeJS.ErrnoException).code}).`)
}

export function exitUnfinished(message: string): never {
  process.stderr.write(`imgpeek: ${printable(message)}\n`)
  process.exit(EXIT_UNFINISHED)
}
