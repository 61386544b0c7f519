import { parseArgs } from 'node:util'
import { ImgpeekError } from '../base/errors.ts'
import type { Detail } from '../sniff/info.ts'

export interface ProbeCommand {
  name: 'probe'
  inputs: string[]
  json: boolean
  detail: Detail
}

export type Command = ProbeCommand | { name: 'help' } | { name: 'version' } | { name: 'serve' }

export const USAGE = `Usage: imgpeek [options] FILE|URL|- ...
       imgpeek serve

Prints each image's format, MIME type, width and height, from its header alone.
"-" reads an image from standard input. With several inputs the name comes first.

"imgpeek serve" starts the HTTP service. Its settings come from the environment:
PORT, HOST, REDIS_URL and others, listed in docs/deployment.md.

Options:
      --json     print the whole answer as JSON, one line an input
      --full     walk the whole file: adds frames, complete and trailingBytes to --json
  -h, --help     print this help
  -v, --version  print the version

Exit status: 0, or 1 if an input failed, or 2 for a wrong call.
`

const OPTIONS = {
  json: { type: 'boolean', default: false },
  full: { type: 'boolean', default: false },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const

export function parseCommandLine(args: string[]): Command {
  const { values, positionals: inputs } = parse(args)
  if (values.help) return { name: 'help' }
  if (values.version) return { name: 'version' }
  if (args[0] === 'serve') {
    if (args.length > 1) throw wrongCall('serve takes its settings from the environment.')
    return { name: 'serve' }
  }
  if (inputs.length === 0) throw wrongCall('Name a file, a URL, or - for standard input.')
  if (inputs.indexOf('-') !== inputs.lastIndexOf('-')) {
    throw wrongCall('Standard input can be read only once.')
  }
  return { name: 'probe', inputs, json: values.json, detail: values.full ? 'full' : 'header' }
}

function parse(
  args: string[],
): ReturnType<typeof parseArgs<{ options: typeof OPTIONS; allowPositionals: true }>> {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true })
  } catch (error) {
    throw wrongCall(`${(error as Error).message.split('. ', 1)[0]}.`)
  }
}

function wrongCall(message: string): ImgpeekError {
  return new ImgpeekError('invalid_request', `${message} See imgpeek --help.`)
}
