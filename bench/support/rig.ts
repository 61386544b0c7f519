import { type ChildProcess, execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import {
  existsSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { createServer, type RequestListener } from 'node:http'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { jpeg } from '../../test/support/builders/index.ts'
import { startNginx } from '../../test/support/nginx.ts'
import { freePort } from '../../test/support/ports.ts'

export const execute = promisify(execFile)
export const inRepository = (path: string): string =>
  fileURLToPath(new URL(`../../${path}`, import.meta.url))

/** A photo as a camera writes it: some metadata, then all the rest. */
export const photo = (megabytes: number): Buffer =>
  jpeg({
    width: 4000,
    height: 3000,
    orientation: 1,
    metadataBytes: 6000,
    bodyBytes: megabytes * 1e6,
  })

const TICKS_PER_SECOND = 100
const FIRST_RELEASE = 'a9cbb0b'

export function readAccessLog(file: string): { path: string; connection: number; bytes: number }[] {
  return readFileSync(file, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
}

/** A server process, and what Linux knows about it. */
export class Server {
  readonly child: ChildProcess
  readonly port: number

  constructor(child: ChildProcess, port: number) {
    this.child = child
    this.port = port
  }

  get url(): string {
    return `http://127.0.0.1:${this.port}`
  }

  /** User and system time of all its threads. */
  get cpuSeconds(): number {
    const fields = this.proc('stat').split(') ')[1].split(' ')
    return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND
  }

  get descriptors(): number {
    return readdirSync(`/proc/${this.child.pid}/fd`).length
  }

  mebibytes(field: 'VmRSS' | 'VmHWM'): number {
    return Number(RegExp(`${field}:\\s+(\\d+)`).exec(this.proc('status'))?.[1]) / 1024
  }

  private proc(file: string): string {
    return readFileSync(`/proc/${this.child.pid}/${file}`, 'utf8')
  }
}

/** Starts all that one scenario needs, on loopback, and stops it again. */
export class Rig {
  readonly folder = mkdtempSync(join(tmpdir(), 'imgpeek-bench-'))
  private readonly stops: (() => void)[] = []
  private certFile: string | undefined

  /** Serves `2.jpg` and `20.jpg`, named for their megabytes, unless given another folder. */
  async nginx(root = this.folder): ReturnType<typeof startNginx> {
    for (const megabytes of [2, 20])
      writeFileSync(join(this.folder, `${megabytes}.jpg`), photo(megabytes))
    const nginx = await startNginx(root, this.folder)
    this.stops.push(nginx.stop)
    this.certFile = nginx.certFile
    return nginx
  }

  async origin(handler: RequestListener): Promise<{ url: string; connections: number }> {
    const port = await freePort()
    const origin = { url: `http://127.0.0.1:${port}`, connections: 0 }
    const server = createServer(handler).on('connection', () => origin.connections++)
    await once(server.listen(port, '127.0.0.1'), 'listening')
    this.stops.push(() => server.close().closeAllConnections())
    return origin
  }

  farOrigin(handler: RequestListener, delayMs: number): ReturnType<Rig['origin']> {
    return this.origin((...args) => setTimeout(handler, delayMs, ...args))
  }

  async redis(given?: number, flags: string[] = []): Promise<Server & { env: NodeJS.ProcessEnv }> {
    const port = given ?? (await freePort())
    const args = ['--port', `${port}`, '--bind', '127.0.0.1', '--save', '', '--dir', this.folder]
    const server = await this.start('redis-server', [...args, ...flags], port)
    return Object.assign(server, { env: { REDIS_URL: `redis://127.0.0.1:${port}` } })
  }

  /** Three masters. */
  async cluster(): Promise<{ env: NodeJS.ProcessEnv }> {
    const ports: number[] = []
    while (ports.length < 3) {
      const bus = await freePort()
      const flags = `--cluster-enabled yes --cluster-port ${bus} --cluster-config-file ${bus}.conf`
      ports.push((await this.redis(undefined, flags.split(' '))).port)
    }
    const nodes = ports.map((port) => `127.0.0.1:${port}`)
    await execute('redis-cli', ['--cluster', 'create', ...nodes, '--cluster-yes'])
    for (const port of ports) {
      const state = () => execute('redis-cli', ['-p', `${port}`, 'cluster', 'info'])
      for (let n = 0; n < 100 && !(await state()).stdout.includes('state:ok'); n++) await sleep(100)
    }
    return { env: { REDIS_URL: `redis://${nodes}`, IMGPEEK_REDIS_MODE: 'cluster' } }
  }

  imgpeek(
    env?: NodeJS.ProcessEnv,
    nodeFlags: string[] = [],
    root = inRepository(''),
  ): Promise<Server> {
    // As `npm start` and the container run it.
    const args = ['--max-semi-space-size=8', ...nodeFlags, join(root, 'dist/cli.js'), 'serve']
    return this.node(args, { IMGPEEK_ALLOW_NETWORKS: '127.0.0.1/32', ...env })
  }

  async firstRelease(env?: NodeJS.ProcessEnv): Promise<Server> {
    return this.imgpeek(env, [], await this.buildFirstRelease())
  }

  /** From the repository's history, on today's packages. Gives its folder. */
  async buildFirstRelease(): Promise<string> {
    const root = inRepository(`bench/node_modules/.${FIRST_RELEASE}`)
    if (existsSync(join(root, 'dist/page'))) return root
    const script = `mkdir -p "$0" && git archive ${FIRST_RELEASE} | tar -x -C "$0" && npx tsc --noCheck -p "$0" && npx tsc --noCheck -p "$0/page"`
    await execute('sh', ['-c', script, root], { cwd: inRepository('') })
    return root
  }

  peer(name: string, env?: NodeJS.ProcessEnv): Promise<Server> {
    return this.node([inRepository('bench/programs/peer.js'), name], env)
  }

  beforeStop(look: () => void): void {
    this.stops.unshift(look)
  }

  stop(): void {
    for (const stop of this.stops.splice(0)) stop()
    rmSync(this.folder, { recursive: true, force: true })
  }

  private async node(args: string[], env?: NodeJS.ProcessEnv): Promise<Server> {
    const port = await freePort()
    return this.start(process.execPath, args, port, {
      PORT: `${port}`,
      NODE_EXTRA_CA_CERTS: this.certFile,
      ...env,
    })
  }

  private async start(
    program: string,
    args: string[],
    port: number,
    env?: NodeJS.ProcessEnv,
  ): Promise<Server> {
    const log = openSync(join(this.folder, `${port}.log`), 'a')
    const child = spawn(program, args, {
      env: { PATH: process.env.PATH, ...env },
      stdio: ['ignore', log, log],
    })
    this.stops.push(() => child.kill('SIGKILL'))
    for (let attempt = 0; attempt < 200; attempt++) {
      const socket = connect(port, '127.0.0.1')
      const isListening = await once(socket, 'connect').then(Boolean, () => false)
      socket.destroy()
      if (isListening) return new Server(child, port)
      await sleep(50)
    }
    throw new Error(`${program} ${args.join(' ')} did not start.`)
  }
}
