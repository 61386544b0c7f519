import { openSync, writeFileSync } from 'node:fs'
import { printable } from '../../base/text.ts'

/** Where text is printed: a standard stream, or the file of `--output`. */
export interface Output {
  readonly isTerminal: boolean
  /** Settles when there is room for more, so that a slow reader slows the work down. */
  write(text: string): Promise<void> | undefined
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
export function fileOutput(path: string, flags: 'w' | 'a'): Output {
  const descriptor = openSync(path, flags)
  return {
    isTerminal: false,
    write(text): undefined {
      try {
        writeFileSync(descriptor, text)
      } catch (error) {
        exitWith(`Cannot write to ${printable(path)}`, error as NodeJS.ErrnoException)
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
    exitWith('Cannot print', error)
  })
}

function exitWith(message: string, { code }: NodeJS.ErrnoException): never {
  process.stderr.write(`imgpeek: ${message} (${code}).\n`)
  process.exit(1)
}
