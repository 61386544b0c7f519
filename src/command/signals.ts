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
  process.removeAllListeners(signal).kill(process.pid, signal)
  // Only a container's first process gets this far.
  process.exit(128 + constants.signals[signal])
}
