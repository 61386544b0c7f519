import { type DestinationStream, pino } from 'pino'

/**
 * Standard output, with the lines of one turn of the event loop in one write. That write is
 * synchronous, and an exit flushes it, so only a kill can lose a line.
 */
export function createLogDestination(): DestinationStream {
  const stdout = pino.destination({ sync: true })
  let lines = ''
  function flush(): void {
    if (lines) stdout.write(lines)
    lines = ''
  }
  process.on('exit', flush)
  return {
    write(line): void {
      if (!lines) process.nextTick(flush)
      lines += line
    },
  }
}
