import { pino } from 'pino'
import { printable } from '../base/text.ts'
import { openStandardOutput } from '../service/log-output.ts'
import { type Service, startService } from '../service/server.ts'
import { readEnvironment } from '../settings/read.ts'
import { readTracing } from '../settings/tracing.ts'
import { findUnknownVariables } from '../settings/unknown.ts'
import type { ServeCommand } from './arguments.ts'

/** How long a stop waits for a log that cannot be written. */
const LOG_FLUSH_MS = 1000

/** Runs the service until a signal stops it. Gives the exit status. */
export async function serve(
  { port, host }: ServeCommand,
  stopped: Promise<unknown>,
): Promise<number> {
  const { PORT, HOST } = process.env
  const settings = readEnvironment({
    ...process.env,
    PORT: port?.toString() ?? PORT,
    HOST: host ?? HOST,
  })
  const logOutput = openStandardOutput()
  const log = pino({ level: settings.logLevel }, logOutput)
  for (const { variable, nearest } of findUnknownVariables(process.env)) {
    log.warn({ variable, nearest }, `${variable} is not a setting: did you mean ${nearest}?`)
  }

  const traced = readTracing(process.env, (message) => log.warn(message))
  const tracing =
    traced && (await (await import('../service/tracing.ts')).startTracing(traced, log))

  let service: Service
  try {
    service = await startService(settings, { log, logOutput, tracing })
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException
    if (syscall !== 'listen' && syscall !== 'getaddrinfo') throw error
    const address = `HOST=${printable(settings.host)} PORT=${settings.port}`
    process.stderr.write(`imgpeek: Cannot listen on ${address} (${code}).\n`)
    return 1
  }
  await stopped
  await service.stop()
  await logOutput.flushed(LOG_FLUSH_MS)
  // The exporter cannot be told to give up on a collector that hangs.
  if (tracing) process.exit(0)
  return 0
}
