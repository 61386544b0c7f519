#!/usr/bin/env node
import { ImgpeekError } from './base/errors.ts'
import { printable } from './base/text.ts'
import { parseCommandLine, USAGE } from './command/arguments.ts'

const EXIT_WRONG_CALL = 2

/** Each command is loaded on demand, so that reading a local file loads no package. */
async function run(args: string[]): Promise<number> {
  const command = parseCommandLine(args)
  switch (command.name) {
    case 'help':
      process.stdout.write(USAGE)
      return 0
    case 'version':
      process.stdout.write(`${(await import('./base/package-files.ts')).VERSION}\n`)
      return 0
    case 'serve':
      return (await import('./command/serve.ts')).serve()
    case 'probe':
      return (await import('./command/probe.ts')).probe(command)
  }
}

try {
  process.exitCode = await run(process.argv.slice(2))
} catch (error) {
  if (!(error instanceof ImgpeekError)) throw error
  process.stderr.write(`imgpeek: ${printable(error.message)}\n`)
  process.exitCode = EXIT_WRONG_CALL
}
