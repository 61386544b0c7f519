/** What an origin sends for one file of real size, by nginx's own log. */
import { deepStrictEqual } from 'node:assert'
import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { CACHE } from '../support/cache.ts'
import { info } from '../support/load.ts'
import { pathOf, REAL_FILES } from '../support/real-files.ts'
import { type Row, whole } from '../support/report.ts'
import { BASELINE, type Rig, readAccessLog, type Server } from '../support/rig.ts'

const MOST_REQUESTS = 3
const MOST_BYTES = 128 * 1024
const QUESTIONS = { size: {}, color: { include: 'color' }, metadata: { include: 'metadata' } }
const PIXEL_CHUNKS = ['IDAT', 'ANMF']

interface Cost {
  requests: number
  bytes: number
}

const inKibibytes = (bytes: number): string => `${whole(bytes / 1024)} KiB`
const describe = ({ requests, bytes }: Cost): string => `${requests}, ${inKibibytes(bytes)}`

export async function* files(rig: Rig): AsyncGenerator<Row> {
  for (const file of REAL_FILES) await pathOf(file)
  const nginx = await rig.nginx(CACHE)
  const [ours, baseline] = [await rig.imgpeek(), await rig.baseline()]

  async function costOf(
    server: Server,
    name: string,
    file: Buffer,
    options: object,
  ): Promise<Cost> {
    const earlier = readAccessLog(nginx.accessLog).length
    // The query makes the URL new to the cache.
    const answer = await (
      await info(server, `${nginx.url}/logged/${name}?${earlier}`, options)
    ).json()
    await checkAgainstUpload(answer, server, file, options)
    // nginx logs a request only once it has ended.
    await sleep(100)
    const lines = readAccessLog(nginx.accessLog).slice(earlier)
    return { requests: lines.length, bytes: lines.reduce((sum, { bytes }) => sum + bytes, 0) }
  }

  for (const realFile of REAL_FILES) {
    const { name, title } = realFile
    const file = readFileSync(await pathOf(realFile))
    const costs: Record<string, Cost> = {}
    for (const [question, options] of Object.entries(QUESTIONS)) {
      costs[question] = await costOf(ours, name, file, options)
    }
    const before = await costOf(baseline, name, file, QUESTIONS.metadata)
    const parts = Object.entries(costs).map(([question, cost]) => `${question} ${describe(cost)}`)
    const limit = MOST_BYTES + metadataAndOnePixelChunk(name, file)
    yield {
      work: `requests and bytes for ${(file.length / 1e6).toFixed(1)} MB: ${title}`,
      result: `${parts.join('; ')} (commit ${BASELINE}: ${describe(before)})`,
      // A GIF's metadata can stand between any two frames, so it has no target.
      ...(!name.endsWith('.gif') && {
        target: describe({ requests: MOST_REQUESTS, bytes: limit }),
        holds: Object.values(costs).every(
          ({ requests, bytes }) => requests <= MOST_REQUESTS && bytes <= limit,
        ),
      }),
    }
  }
}

/** An upload shows every byte, so a lookup that skipped some must give the same answer. */
async function checkAgainstUpload(
  answer: Record<string, unknown>,
  server: Server,
  body: Buffer,
  options: object,
): Promise<void> {
  if (!answer.width) throw new Error(`A wrong answer: ${JSON.stringify(answer)}`)
  const target = `${server.url}/info?${new URLSearchParams({ ...options })}`
  const uploaded = await (await fetch(target, { method: 'POST', body })).json()
  for (const field of ['format', 'width', 'height', 'color', 'metadata', 'unread']) {
    deepStrictEqual({ [field]: answer[field] }, { [field]: uploaded[field] })
  }
}

/** The bytes that the target allows a PNG or an animated WebP beyond `MOST_BYTES`. */
function metadataAndOnePixelChunk(name: string, file: Buffer): number {
  const isPng = name.endsWith('.png')
  if (!isPng && file.toString('latin1', 30, 34) !== 'ANIM') return 0
  let [metadata, largestPixelChunk] = [0, 0]
  for (let at = isPng ? 8 : 12; at < file.length; ) {
    const typeAt = isPng ? at + 4 : at
    const type = file.toString('latin1', typeAt, typeAt + 4)
    const length = isPng ? 12 + file.readUInt32BE(at) : 8 + roundUpToEven(file.readUInt32LE(at + 4))
    if (PIXEL_CHUNKS.includes(type)) largestPixelChunk = Math.max(largestPixelChunk, length)
    else metadata += length
    if (type === 'IEND') break
    at += length
  }
  return metadata + largestPixelChunk
}

const roundUpToEven = (length: number): number => length + (length % 2)
