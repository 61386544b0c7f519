// Streams one video through the built package with full detail, as an upload is. Prints as JSON its
// answer, the time that it took and the process's peak memory.
import { createReadStream } from 'node:fs'
import { sniffStream } from '../../dist/index.js'

const startedAt = performance.now()
const { duration, complete } = await sniffStream(createReadStream(process.argv[2]), {
  also: ['video'],
  detail: 'full',
})
const ms = performance.now() - startedAt
console.log(
  JSON.stringify({ duration, complete, ms, mebibytes: process.resourceUsage().maxRSS / 1024 }),
)
