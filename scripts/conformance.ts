/** Checks every file in a folder's manifest.jsonl and prints a table by format. */
import { createReadStream, existsSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { ImgpeekError } from '../src/base/errors.ts'
import { sniff } from '../src/sources/buffer.ts'
import { sniffFile } from '../src/sources/file.ts'
import { sniffStream } from '../src/sources/stream.ts'
import { judge, type Outcome, readManifest } from './conformance/manifest.ts'

const USAGE = `Usage: npm run conformance -- FOLDER [--service URL [--origin URL]]

  FOLDER         holds the files and their manifest.jsonl
  --service URL  upload each file to this imgpeek, in place of calling the library
  --origin URL   serves FOLDER; the service is also asked for each file by its URL there`

type Ways = Record<string, (file: string) => Promise<Outcome>>

function libraryWays(folder: string): Ways {
  return {
    buffer: async (file) => sniff(await readFile(join(folder, file))),
    stream: (file) => sniffStream(createReadStream(join(folder, file), { highWaterMark: 1021 })),
    file: (file) => sniffFile(join(folder, file)),
  }
}

function serviceWays(folder: string, service: string, origin: string | undefined): Ways {
  const ask = async (query: string, init?: RequestInit): Promise<Outcome> => {
    const response = await fetch(`${service.replace(/\/$/, '')}/info${query}`, init)
    const body = (await response.json()) as Outcome & { detail: string }
    return response.ok ? body : { code: body.code, message: body.detail }
  }
  const upload: Ways[string] = async (file) =>
    ask('', { method: 'POST', body: await readFile(join(folder, file)) })
  if (!origin) return { upload }
  const urlOf = (file: string) =>
    [origin.replace(/\/$/, ''), ...file.split('/').map(encodeURIComponent)].join('/')
  return { upload, url: (file) => ask(`?url=${encodeURIComponent(urlOf(file))}`) }
}

function toOutcome(error: Error): Outcome {
  return { code: error instanceof ImgpeekError ? error.code : error.name, message: error.message }
}

/** Prints each miss and then the table. Says whether every file was right in every way. */
async function check(folder: string, ways: Ways): Promise<boolean> {
  const entries = readManifest(folder)
  const results: { format: string; right: boolean[] }[] = []
  for (const entry of entries) {
    const right: boolean[] = []
    for (const [name, read] of Object.entries(ways)) {
      const miss = judge(entry, await read(entry.file).catch(toOutcome))
      if (miss) console.error(`${entry.file} (${name}): ${miss}`)
      right.push(!miss)
    }
    results.push({ format: entry.format ?? 'not image', right })
  }

  const names = Object.keys(ways)
  const print = (label: string, cells: (string | number)[]) =>
    console.log(label.padEnd(10) + cells.map((cell) => String(cell).padStart(8)).join(''))
  print('format', ['files', ...names])
  for (const format of [...new Set(results.map((result) => result.format))].sort()) {
    const rows = results.filter((result) => result.format === format)
    print(format, [rows.length, ...names.map((_, i) => rows.filter((row) => row.right[i]).length)])
  }
  const passed = results.filter(({ right }) => right.every(Boolean)).length
  console.log(`${passed} of ${entries.length} right`)
  return passed > 0 && passed === entries.length
}

function refuse(reason: string): never {
  console.error(`${reason}\n\n${USAGE}`)
  process.exit(2)
}

function readArguments() {
  const options = { service: { type: 'string' }, origin: { type: 'string' } } as const
  try {
    return parseArgs({ options, allowPositionals: true })
  } catch (error) {
    return refuse((error as Error).message)
  }
}

const { values, positionals } = readArguments()
const [folder] = positionals
if (folder === undefined || positionals.length > 1) refuse('Name one folder.')
if (!existsSync(join(folder, 'manifest.jsonl'))) refuse(`${folder} has no manifest.jsonl.`)
if (values.origin && !values.service) refuse('--origin needs --service.')
const ways = values.service
  ? serviceWays(folder, values.service, values.origin)
  : libraryWays(folder)
process.exitCode = (await check(folder, ways)) ? 0 : 1
