/** A list in which every URL is at another HTTPS origin, so that each costs a full handshake. */
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { runNginx } from '../../test/support/nginx.ts'
import { batch, millisecondsOf, numbered } from '../support/load.ts'
import { photoPath } from '../support/real-files.ts'
import { fitsContainer, type Row, versus, whole } from '../support/report.ts'
import {
  BASELINE,
  COMMAND,
  childCpuSeconds,
  execute,
  inRepository,
  type Rig,
  type Server,
} from '../support/rig.ts'
import { scaled } from '../support/scale.ts'

/** An origin is a port of this address. The ports are below those that Linux gives to clients. */
const ADDRESS = '127.0.0.3'
const FIRST_PORT = 20_000
const ROUNDS = 3
const ORIGINS_A_ROUND = scaled(1000)
/** Enough origins that the start of a process is a small part of its time. */
const SHARDED_GROUPS = 4
/** As many as the service fetches at once by default. */
const AT_ONCE = 256

/** A chain as public sites have: an RSA root, an RSA intermediate and an ECDSA certificate. */
const MAKE_CERTIFICATES = `
  issue() { name=$1; shift; openssl req -x509 -nodes -days 2 -subj /CN=$name -keyout $name.key -out $name.pem "$@"; }
  issue root -newkey rsa:2048
  issue intermediate -newkey rsa:2048 -CA root.pem -CAkey root.key
  issue site -newkey ec -pkeyopt ec_paramgen_curve:P-256 -CA intermediate.pem -CAkey intermediate.key \\
    -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:${ADDRESS}
  cat site.pem intermediate.pem > chain.pem`

export async function* crawl(rig: Rig): AsyncGenerator<Row> {
  await execute('sh', ['-ec', MAKE_CERTIFICATES], { cwd: rig.folder })
  const photo = await photoPath()
  const lists: string[][] = []
  for (let round = 0; round <= ROUNDS; round++) lists.push(await startOrigins(rig, round, photo))
  const [warmUp, ...rounds] = lists
  const env = {
    IMGPEEK_ALLOW_NETWORKS: `${ADDRESS}/32`,
    NODE_EXTRA_CA_CERTS: join(rig.folder, 'root.pem'),
  }
  const ours = await rig.imgpeek({ ...env, ...(await rig.redis()).env })
  const baseline = await rig.baseline({ ...env, ...(await rig.redis()).env })
  for (const server of [ours, baseline]) await batch(server, warmUp)

  // The times run on between rounds, so that closing idle connections is counted too.
  const cpuTimes = (): number[] => [ours.cpuSeconds, baseline.cpuSeconds, childCpuSeconds()]
  const before = cpuTimes()
  let wallMs = 0
  for (const urls of rounds) {
    await fetchWithCurl(rig, urls)
    await batch(baseline, urls)
    wallMs += await millisecondsOf(() => batch(ours, urls))
  }
  const count = ROUNDS * ORIGINS_A_ROUND
  const [oursMs, baselineMs, curlMs] = cpuTimes().map(
    (after, n) => ((after - before[n]) * 1000) / count,
  )
  const work = `a crawl of ${whole(count)} HTTPS origins, with Redis`
  yield {
    work,
    result: `**${oursMs.toFixed(2)} ms** of CPU a URL, ${whole((count * 1000) / wallMs)} URLs a second; commit ${BASELINE} takes ${baselineMs.toFixed(2)} ms and curl ${curlMs.toFixed(2)} ms`,
  }
  yield fitsContainer(work, ours.mebibytes('VmHWM'))

  const oneMs = await cpuMsAtOneOrigin(ours, warmUp[0])
  const oneBaselineMs = await cpuMsAtOneOrigin(baseline, warmUp[0])
  yield {
    work: 'batches to one HTTPS origin, with Redis',
    result: `**${oneMs.toFixed(3)} ms** of CPU a URL, so a crawl costs ${whole(oursMs / oneMs)} times as much; commit ${BASELINE} takes ${oneBaselineMs.toFixed(3)} ms`,
  }
}

/** The command crawls one list as one process, and as two shards side by side. */
export async function* shards(rig: Rig): AsyncGenerator<Row> {
  await execute('sh', ['-ec', MAKE_CERTIFICATES], { cwd: rig.folder })
  const photo = inRepository('samples/photo.jpg')
  const urls: string[] = []
  for (let group = 0; group < SHARDED_GROUPS; group++)
    urls.push(...(await startOrigins(rig, group, photo)))
  const list = join(rig.folder, 'list.txt')
  writeFileSync(list, urls.join('\n'))
  const env = { NODE_EXTRA_CA_CERTS: join(rig.folder, 'root.pem') }

  async function urlsPerSecond(count: number): Promise<number> {
    const outputs = numbered(join(rig.folder, 'sizes-'), count)
    const runPart = (output: string, index: number) => {
      const flags = ['--list', list, '--shard', `${index}/${count}`, '--output', output]
      return execute(process.execPath, [COMMAND, ...flags], { env })
    }
    const ms = await millisecondsOf(() => Promise.all(outputs.map(runPart)))
    const answered = outputs.flatMap((output) => readFileSync(output, 'utf8').match(/^\S+/gm) ?? [])
    if (answered.sort().join() !== urls.toSorted().join()) {
      throw new Error('The output does not have exactly one answer for each URL.')
    }
    for (const output of outputs) rmSync(output)
    return (urls.length * 1000) / ms
  }

  const [one, two]: number[][] = [[], []]
  for (let round = 0; round < ROUNDS; round++) {
    one.push(await urlsPerSecond(1))
    two.push(await urlsPerSecond(2))
  }
  const work = `URLs a second of two shards, on ${whole(urls.length)} HTTPS origins that share their cores`
  yield versus(work, two, one, 'one process')
}

/** Starts an nginx for one round's origins, and gives a URL at each. */
async function startOrigins(rig: Rig, round: number, photo: string): Promise<string[]> {
  const hosts = numbered(`${ADDRESS}:`, ORIGINS_A_ROUND, FIRST_PORT + round * ORIGINS_A_ROUND)
  const folder = join(rig.folder, `round-${round}`)
  mkdirSync(folder)
  // No session is resumed, since real origins could not resume each other's.
  const config = `
    ssl_certificate ${rig.folder}/chain.pem; ssl_certificate_key ${rig.folder}/site.key;
    ssl_protocols TLSv1.3; ssl_session_tickets off;
    server { ${hosts.map((host) => `listen ${host} ssl;`).join('\n')} root ${dirname(photo)}; }`
  rig.beforeStop(await runNginx(config, folder))
  return hosts.map((host) => `https://${host}/${basename(photo)}`)
}

/** One curl process fetches the range that imgpeek fetches, and verifies the same chain. */
async function fetchWithCurl(rig: Rig, urls: string[]): Promise<void> {
  const config = join(rig.folder, 'curl.conf')
  writeFileSync(config, urls.map((url) => `url = ${url}\noutput = /dev/null\n`).join(''))
  const flags = `--silent --noproxy * --http1.1 --range 0-16383 --parallel --parallel-max ${AT_ONCE}`
  const { stdout } = await execute('curl', [
    ...flags.split(' '),
    ...['--cacert', join(rig.folder, 'root.pem'), '--config', config],
    ...['--write-out', '%{http_code} '],
  ])
  if (stdout !== '206 '.repeat(urls.length)) throw new Error(`curl got ${stdout}`)
}

/** The first half of the batches is a warm-up. */
async function cpuMsAtOneOrigin(server: Server, url: string): Promise<number> {
  const batches = scaled(15)
  async function send(label: string): Promise<void> {
    for (const prefix of numbered(`${url}?${label}`, batches)) {
      await batch(server, numbered(`${prefix}-`, 1000))
    }
  }
  await send('warm-up')
  const before = server.cpuSeconds
  await send('measured')
  return ((server.cpuSeconds - before) * 1000) / (batches * 1000)
}
