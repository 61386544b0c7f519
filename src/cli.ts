#!/usr/bin/env node
import { ImgpeekError } from './base/errors.ts'
import { printable } from './base/text.ts'
import { VERSION } from './base/version.ts'
import { parseCommandLine } from './command/arguments.ts'
import { exitWhenOutputFails } from './command/output/output.ts'
import { stopSignal } from './command/signals.ts'

const EXIT_WRONG_CALL = 2

/** Each command is loaded on demand, so that reading a local file loads none of the server's packages. */
async function run(args: string[]): Promise<void> {
  const stopped = stopSignal()
  const command = parseCommandLine(args)
  if (command.name !== 'serve') exitWhenOutputFails()
  switch (command.name) {
    case 'help':
      process.stdout.write((await import('./command/usage.ts')).USAGE)
      break
    case 'serve-help':
      process.stdout.write((await import('./command/serve-usage.ts')).SERVE_USAGE)
      break
    case 'version':
      process.stdout.write(`${VERSION}\n`)
      break
    case 'serve':
      process.exitCode = await (await import('./command/serve.ts')).serve(command, stopped)
      break
    case 'probe':
      await (await import('./command/probe.ts')).probe(command, stopped)
  }
}

/** If a bug leaves the command waiting for nothing, Node would exit with the status of a success. */
function failUnfinished(): never {
  throw new Error('The command stopped before its work was done.')
}

process.once('beforeExit', failUnfinished)
run(process.argv.slice(2))
  .catch((error) => {
    if (!(error instanceof ImgpeekError)) throw error
    process.stderr.write(`imgpeek: ${printable(error.message)}\n`)
    process.exitCode = EXIT_WRONG_CALL
  })
  .finally(() => process.off('beforeExit', failUnfinished))
