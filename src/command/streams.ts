/**
 * Ends the process when standard output fails: quietly if its reader has had enough, as with
 * `| head`. Without standard error the work goes on, since the exit status still tells.
 */
export function exitWithOutput(): void {
  process.stderr.on('error', () => {})
  process.stdout.on('error', ({ code }: NodeJS.ErrnoException) => {
    if (code === 'EPIPE') process.exit()
    process.stderr.write(`imgpeek: Cannot print (${code}).\n`)
    process.exit(1)
  })
}

/** Settles when the stream has room for more, so that a slow reader slows the work down. */
export function write(stream: NodeJS.WriteStream, text: string): Promise<void> {
  return new Promise((resolve) => {
    const hasRoom = stream.write(text, () => resolve())
    if (hasRoom) resolve()
  })
}
