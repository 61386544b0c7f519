import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { brotliCompressSync, constants, crc32, gzipSync } from 'node:zlib'
import { png } from '../../test/support/builders/index.ts'
import { millisecondsOf, numbered } from '../support/load.ts'
import { type Row, whole } from '../support/report.ts'
import { execute, type Rig } from '../support/rig.ts'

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
    bytes: withLargestWindow(Buffer.alloc(1.1e9)),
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

/** The worst bodies that we could build within the limits, eight at once, one kind after another. */
export async function* bodies(rig: Rig): AsyncGenerator<Row> {
  const server = await rig.imgpeek()
  const file = join(rig.folder, 'body')
  let worst = { ms: 0, name: '' }
  for (const [name, build] of Object.entries(BODIES)) {
    const { bytes, target = '/batch', header = 'Content-Type: text/plain' } = build()
    writeFileSync(file, bytes)
    const args = [
      '-sS',
      '-o',
      '/dev/null',
      '-w',
      '%{http_code}',
      '-X',
      'POST',
      '-T',
      file,
      '-H',
      header,
    ]
    let statuses: string[] | undefined
    const sending = Promise.all(
      Array.from(
        { length: 8 },
        async () => (await execute('curl', [...args, server.url + target])).stdout,
      ),
    ).then((all) => {
      statuses = all
    })
    let ms = 0
    while (!statuses) {
      ms = Math.max(
        ms,
        await millisecondsOf(async () => (await fetch(`${server.url}/healthz`)).text()),
      )
      await Promise.race([sending, sleep(10)])
    }
    if (statuses.includes('500')) throw new Error(`${name} was an internal error.`)
    if (process.env.VERBOSE)
      console.error(name, whole(ms), whole(server.mebibytes('VmHWM')), `${statuses}`)
    if (ms > worst.ms) worst = { ms, name }
  }
  const peak = server.mebibytes('VmHWM')
  yield {
    work: `${Object.keys(BODIES).length} kinds of worst body, eight at once`,
    result: `\`/healthz\` within ${whole(worst.ms)} ms (${worst.name}); peak ${whole(peak)} MiB resident`,
    target: '250 ms, 300 MiB',
    holds: worst.ms <= 250 && peak < 300,
  }
}
