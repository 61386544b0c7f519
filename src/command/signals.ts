import { constants } from 'node:os'

/**
 * Settles at the first SIGINT or SIGTERM. Without a listener, a container's first process would
 * ignore both. The listeners stay, because under `npm start` one Ctrl-C arrives twice.
 */
export function stopSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve))
}

/** Ends the process by the signal, so that a shell script that runs the command stops too. */
export function exitBy(signal: NodeJS.Signals): never {
  const status = 128 + constants.signals[signal]
  // Node runs no listener of `exit` when a signal ends it, and one of them gives up the output's lock.
  process.emit('exit', status)
  process.removeAllListeners(signal).kill(process.pid, signal)
  // Only a container's first process gets this far.
  process.exit(status)
}
