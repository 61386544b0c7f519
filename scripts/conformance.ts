/** Checks a folder's files against the right answers that lie beside them. */
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { expectedSuite } from './conformance/expected.ts'
import { manifestSuite } from './conformance/manifest.ts'
import { mediaRefusedSuite, mediaSuite } from './conformance/media.ts'
import { metadataSuite } from './conformance/metadata.ts'
import { runSuite } from './conformance/suite.ts'
import { libraryWays, serviceWays } from './conformance/ways.ts'

const USAGE = `Usage: npm run conformance -- FOLDER [--service URL [--origin URL]]

  FOLDER         holds the files and any of manifest.jsonl, metadata.jsonl, expected.jsonl
                 and media.jsonl
  --service URL  upload each file to this imgpeek, in place of calling the library
  --origin URL   serves FOLDER; the service is also asked for each file by its URL there`

const SUITES = [manifestSuite, metadataSuite, expectedSuite, mediaSuite, mediaRefusedSuite]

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
if (values.origin && !values.service) refuse('--origin needs --service.')
const suites = SUITES.filter(({ list }) => existsSync(join(folder, list)))
if (suites.length === 0) refuse(`${folder} has no list of right answers.`)

const ways = values.service
  ? serviceWays(folder, values.service, values.origin)
  : libraryWays(folder)
for (const suite of suites) {
  if (!(await runSuite(suite, folder, ways))) process.exitCode = 1
}
