// Prints, as JSON, what each library's reading of metadata costs, in memory and by URL. Its arguments
// are a folder, the URL of nginx serving it, nginx's log, and the files' names.
import { readFileSync, truncateSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import exifr from 'exifr'
import ExifReader from 'exifreader'
import { createProber, sniff } from '../../dist/index.js'

const WARM_UP_ROUNDS = 2
const ROUNDS = 3
const ROUND_MS = 250
const [folder, origin, accessLog, ...names] = process.argv.slice(2)

const include = ['metadata', 'location', 'color']
const prober = createProber({ allowNetworks: ['127.0.0.1'] })
const sameBlocks = { xmp: true, icc: true, iptc: true }
// Each peer's cheapest way to those blocks: ExifReader's ranges, and no embedded pictures.
const lean = { expanded: true, excludeTags: { mpf: true, thumbnail: true, makerNotes: true } }
const byRanges = { ...lean, length: 'auto', includeOffsets: true }
const LIBRARIES = {
  imgpeek: {
    memory: (bytes) => sniff(bytes, { include }),
    url: (url) => prober.probe(url, { include }),
  },
  exifr: {
    memory: (bytes) => exifr.parse(bytes, sameBlocks),
    url: (url) => exifr.parse(url, sameBlocks),
  },
  ExifReader: {
    memory: (bytes) => ExifReader.load(bytes, lean),
    url: (url) => ExifReader.load(url, byRanges),
  },
}

let asked = 0
const inputOf = {
  memory: ({ bytes }) => bytes,
  url: ({ name }, prefix = '') => `${origin}${prefix}/${name}?${asked++}`,
}

async function allRead(file) {
  try {
    for (const ways of Object.values(LIBRARIES)) {
      for (const [way, read] of Object.entries(ways))
        if (!(await read(inputOf[way](file)))) return false
    }
    return true
  } catch {
    return false
  }
}

async function cpuMicroseconds(read, way) {
  const [startedAt, before] = [performance.now(), process.cpuUsage()]
  let calls = 0
  for (; performance.now() - startedAt < ROUND_MS; calls += files.length) {
    for (const file of files) await read(inputOf[way](file))
  }
  const { user, system } = process.cpuUsage(before)
  return (user + system) / calls
}

const files = []
for (const name of names) {
  const file = { name, bytes: readFileSync(join(folder, name)) }
  if (await allRead(file)) files.push(file)
}

const results = {}
for (const [name, { url }] of Object.entries(LIBRARIES)) {
  truncateSync(accessLog)
  for (const file of files) await url(inputOf.url(file, '/logged'))
  await sleep(300)
  const lines = readFileSync(accessLog, 'utf8').trim().split('\n').map(JSON.parse)
  const bytes = lines.reduce((sum, line) => sum + line.bytes, 0) / files.length
  results[name] = { requests: lines.length / files.length, bytes, memory: [], url: [] }
}
// The first rounds are a warm-up.
for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
  for (const [name, ways] of Object.entries(LIBRARIES)) {
    for (const [way, read] of Object.entries(ways)) {
      const microseconds = await cpuMicroseconds(read, way)
      if (round >= 0) results[name][way].push(microseconds)
    }
  }
}
console.log(JSON.stringify({ files: files.length, results }))
process.exit()
