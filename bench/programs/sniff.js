// Prints, as JSON, each library's nanoseconds a call for each format. It runs without a TypeScript
// loader, on the built package. Its argument is a JSON map from format to files.
import { readFileSync } from 'node:fs'
import { imageMeta } from 'image-meta'
import { imageSize } from 'image-size'
import probe from 'probe-image-size'
import { sniff } from '../../dist/sniff-entry.js'

const LIBRARIES = {
  imgpeek: sniff,
  'image-size': imageSize,
  'image-meta': imageMeta,
  'probe-image-size': probe.sync,
}
const ROUNDS = 7
const ROUND_MS = 30

/** Only files that every library reads rightly are timed. The peers do not apply orientation. */
function allAgree(bytes) {
  try {
    const { storedWidth } = sniff(bytes)
    return [imageSize, imageMeta, probe.sync].every((read) => read(bytes).width === storedWidth)
  } catch {
    return false
  }
}

function time(read, files) {
  const startedAt = performance.now()
  let calls = 0
  let widths = 0
  while (performance.now() - startedAt < ROUND_MS) {
    for (let repeat = 0; repeat < 20; repeat++)
      for (const bytes of files) widths += read(bytes).width
    calls += 20 * files.length
  }
  if (!(widths >= calls)) throw new Error('A library gave no width.')
  return ((performance.now() - startedAt) * 1e6) / calls
}

const sets = Object.entries(JSON.parse(process.argv[2])).map(([format, paths]) => ({
  format,
  files: paths.map((path) => readFileSync(path)).filter(allAgree),
  samples: Object.fromEntries(Object.keys(LIBRARIES).map((name) => [name, []])),
}))
for (let round = 0; round < ROUNDS; round++) {
  for (const { files, samples } of sets) {
    for (const [name, read] of Object.entries(LIBRARIES)) samples[name].push(time(read, files))
  }
}
console.log(JSON.stringify(sets.map(({ files, ...set }) => ({ ...set, files: files.length }))))
