import { writeFileSync } from 'node:fs'
import type { RequestListener } from 'node:http'
import { connect, type Socket } from 'node:net'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { brotliCompressSync, constants, crc32, deflateSync, gzipSync } from 'node:zlib'
import { box, ftyp, fullBox, ispe, meta, png, pngChunk } from '../../test/support/builders/index.ts'
import { info, millisecondsOf, numbered } from '../support/load.ts'
import { fitsContainer, type Row, whole } from '../support/report.ts'
import { execute, type Rig, type Server } from '../support/rig.ts'

interface Body {
  bytes: string | Buffer
  target?: string
  header?: string
}

const LIST_BYTES = 16 * 1024 * 1024 - 100
const FORM = 'Content-Type: multipart/form-data; boundary=b'
const fill = (unit: string, bytes = LIST_BYTES): string =>
  unit.repeat(Math.floor(bytes / Buffer.byteLength(unit)))
const form = (part: string, count: number): string =>
  `${`--b\r\n${part}\r\n`.repeat(count)}--b--\r\n`

/** A PNG of nothing but empty chunks, each of which is a step of a walk. */
function crumbs(bytes: number): Buffer {
  const chunk = Buffer.from('\0\0\0\0IDAT\0\0\0\0')
  chunk.writeUInt32BE(crc32('IDAT'), 8)
  return Buffer.concat([png({ width: 1, height: 1 }).subarray(0, 33), Buffer.alloc(bytes, chunk)])
}

function withLargestWindow(bytes: Buffer): Buffer {
  const { BROTLI_PARAM_LGWIN, BROTLI_PARAM_QUALITY } = constants
  return brotliCompressSync(bytes, {
    params: { [BROTLI_PARAM_LGWIN]: 24, [BROTLI_PARAM_QUALITY]: 2 },
  })
}

const BODIES: Record<string, () => Body> = {
  'a percent-encoded data: URL': () => ({ bytes: `["data:,${fill('%89')}"]` }),
  'a data: URL of a million chunks': () => ({
    bytes: `data:;base64,${crumbs(12e6).toString('base64')}`,
    target: '/batch?detail=full&include=tags',
  }),
  'base64 with spaces': () => ({ bytes: `data:;base64,${fill('A ')}` }),
  'two-byte text': () => ({ bytes: `["data:,€${fill('a')}"]` }),
  'JSON escapes': () => ({ bytes: `["${fill('\\"')}"]` }),
  'cells of quotes': () => ({ bytes: fill(`"€${fill('""', 65_000)}a"\n`) }),
  'a table of empty cells': () => ({ bytes: `id\turl\n${fill('\t')}` }),
  'blank lines': () => ({ bytes: fill('#\n') }),
  'a list of {}': () => ({ bytes: `{"urls":[${fill('{},')}{}]}` }),
  'nested arrays': () => ({ bytes: fill('[') }),
  'the longest URLs': () => ({
    bytes: numbered(`http://127.0.0.1:1/${fill('é', 16_000)}`, 1000).join('\n'),
  }),
  'a gzipped list': () => ({
    bytes: gzipSync(`["data:,${fill('%89')}"]`),
    header: 'Content-Encoding: gzip',
  }),
  'a gzipped million chunks': () => ({
    bytes: gzipSync(crumbs(12e6)),
    target: '/info?detail=full&include=tags',
    header: 'Content-Encoding: gzip',
  }),
  'a brotli bomb': () => ({
    bytes: withLargestWindow(Buffer.alloc(1e8)),
    target: '/info',
    header: 'Content-Encoding: br',
  }),
  'a form of empty parts': () => ({ bytes: form('', 100_000), header: FORM }),
  'a form of long names': () => ({
    bytes: form(
      `Content-Disposition: form-data; name="a"; filename="${fill('\x01', 16_000)}"\r\n\r\na`,
      1000,
    ),
    header: FORM,
  }),
  'a form of many parameters': () => ({
    bytes: form(`Content-Disposition: form-data${fill("; a*=koi8-r''%c1", 16_000)}\r\n\r\na`, 1000),
    header: FORM,
  }),
}

const heicWith = (content: Buffer): Buffer =>
  Buffer.concat([ftyp('heic', 'mif1'), fullBox('meta', content)])
const heicOf = (metaBytes: number): Buffer => heicWith(box('free', Buffer.alloc(metaBytes)))
const padded = (file: Buffer): Buffer => Buffer.concat([file, Buffer.alloc(2)])

/** A valid HEIC whose `meta` box is small, but takes many objects to describe. */
function crowdedHeic(): Buffer {
  const items = [[ispe({ width: 1, height: 1 })]]
  const boxes = [Buffer.alloc(720_000, box('free'))]
  return Buffer.concat([ftyp('heic', 'mif1'), meta({ items, boxes }), box('mdat', 'data')])
}

/** A PNG whose few bytes inflate to 4 MB of XMP. */
function inflatingPng(): Buffer {
  const titles = fill(`<dc:title>${'€'.repeat(20_000)}</dc:title>`, 4e6)
  const packet = `<rdf:Description xmlns:dc="http://purl.org/dc/elements/1.1/">${titles}</rdf:Description>`
  const text = pngChunk('iTXt', 'XML:com.adobe.xmp\0\x01\0\0\0', deflateSync(packet))
  return Buffer.concat([crumbs(0), text, pngChunk('IDAT', Buffer.alloc(20_000))])
}

/** How many are sent at once, the file, and the query. */
type Unfinished = [count: number, file: Buffer, query?: string]

/** Files that make a sniffer hold much. Their last byte never arrives. */
const UNFINISHED: Record<string, () => Unfinished> = {
  'an 8 MB meta box': () => [80, heicOf(8e6)],
  'an 8 MB meta box, with metadata': () => [80, heicOf(8e6), 'include=metadata,tags'],
  'a corrupt 8 MB meta box': () => [80, padded(heicWith(Buffer.alloc(8e6, 0xff)))],
  'a meta box of 90,000 boxes': () => [80, crowdedHeic(), 'detail=full'],
  'a 1 MB meta box': () => [500, heicOf(1e6)],
  'a 200 kB meta box': () => [1000, heicOf(2e5)],
  '4 MB of compressed XMP': () => [80, inflatingPng(), 'include=tags'],
}

/** A name, and work that gives the statuses that it was answered with. */
type Trial = [name: string, send: () => Promise<string[]>]

/** The worst bodies and files that we could build within the limits, all sent to one process. */
export async function* bodies(rig: Rig): AsyncGenerator<Row> {
  const server = await rig.imgpeek()
  const [first, ...others] = Object.entries(UNFINISHED).map(
    ([name, build]): Trial => [name, () => uploadUnfinished(server, build())],
  )
  const posts = Object.entries(BODIES).map(
    ([name, build]): Trial => [name, () => postEight(rig, server, build())],
  )
  const rows: Record<string, Trial[]> = {
    '80 unfinished HEIC uploads, each with an 8 MB `meta` box': [first],
    [`Then ${others.length} more kinds of unfinished upload, 80 to 1,000 at once`]: others,
    'Then 80 such HEICs by URL, from origins that stall': [
      ['by URL', () => lookUpStalled(rig, server)],
    ],
    [`Then ${posts.length} kinds of worst body, eight at once`]: posts,
  }
  for (const [work, trials] of Object.entries(rows)) yield await measure(server, work, trials)
}

/** Runs the trials in turn while it polls `/healthz`. The peak includes all earlier rows. */
async function measure(server: Server, work: string, trials: Trial[]): Promise<Row> {
  const checkHealth = async () => (await fetch(`${server.url}/healthz`)).text()
  let worst = { ms: 0, name: '' }
  for (const [name, send] of trials) {
    const sending = send()
    let statuses: string[] | undefined
    let ms = 0
    while (!statuses) {
      ms = Math.max(ms, await millisecondsOf(checkHealth))
      statuses = await Promise.race([sending, sleep(10, undefined)])
    }
    if (statuses.includes('500')) throw new Error(`${name} was an internal error.`)
    if (process.env.VERBOSE) {
      console.error(name, whole(ms), whole(server.mebibytes('VmHWM')), `${[...new Set(statuses)]}`)
    }
    if (ms > worst.ms) worst = { ms, name }
  }
  const peak = server.mebibytes('VmHWM')
  const slowest = trials.length > 1 ? ` (${worst.name})` : ''
  return fitsContainer(work, peak, `; \`/healthz\` within ${whole(worst.ms)} ms${slowest}`)
}

async function postEight(rig: Rig, server: Server, body: Body): Promise<string[]> {
  const { bytes, target = '/batch', header = 'Content-Type: text/plain' } = body
  const file = join(rig.folder, 'body')
  writeFileSync(file, bytes)
  const flags = '-sS -o /dev/null -w %{http_code} -X POST'.split(' ')
  const post = () => execute('curl', [...flags, '-T', file, '-H', header, server.url + target])
  return (await Promise.all(Array.from({ length: 8 }, post))).map(({ stdout }) => stdout)
}

async function uploadUnfinished(server: Server, upload: Unfinished): Promise<string[]> {
  const [count, file, query = ''] = upload
  const head = `POST /info?${query} HTTP/1.1\r\nHost: a\r\nContent-Length: ${file.length}\r\n\r\n`
  const statuses: string[] = []
  const sockets = Array.from({ length: count }, () => connect(server.port, '127.0.0.1'))
  const send = (socket: Socket) =>
    new Promise((resolve, reject) => {
      socket.on('error', reject).once('data', (reply) => statuses.push(`${reply}`.split(' ')[1]))
      socket.write(head)
      socket.write(file.subarray(0, -1), resolve)
    })
  await Promise.all(sockets.map(send))
  await untilIdle(server)
  for (const socket of sockets) socket.destroy()
  return statuses
}

async function lookUpStalled(rig: Rig, server: Server): Promise<string[]> {
  const file = heicOf(8e6)
  const stall: RequestListener = (_request, response) => {
    response.writeHead(200, { 'content-length': file.length }).write(file.subarray(0, -1))
  }
  const urls: string[] = []
  while (urls.length < 80) urls.push((await rig.origin(stall)).url)
  const responses = await Promise.all(urls.map((url) => info(server, url, { timeout: 5000 })))
  return responses.map(({ status }) => `${status}`)
}

/** Waits until the server has read what is still in the sockets' buffers, and only answers `/healthz`. */
async function untilIdle(server: Server): Promise<void> {
  for (let isBusy = true; isBusy; ) {
    const before = server.cpuSeconds
    await sleep(1000)
    isBusy = server.cpuSeconds - before > 0.25
  }
}
