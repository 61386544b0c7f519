import { type ChildProcess, execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, openSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createServer, type RequestListener } from 'node:http'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { jpeg } from '../../test/support/builders/index.ts'
import { startNginx } from '../../test/support/nginx.ts'
import { freePort } from '../../test/support/ports.ts'
import { cached } from './cache.ts'

export const execute = promisify(execFile)
export const inRepository = (path: string): string =>
  fileURLToPath(new URL(`../../${path}`, import.meta.url))

const packageOf = (root: string) => JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))

/** The script that npm installs as `imgpeek`. */
export const COMMAND = inRepository(packageOf(inRepository('')).bin.imgpeek)

/** The release that today's speed is compared with. */
export const BASELINE = 'd0fff6b'

/** A JPEG of any length, with a camera's layout but no real pixels. */
export const photo = (megabytes: number): Buffer =>
  jpeg({
    width: 4000,
    height: 3000,
    orientation: 1,
    metadataBytes: 6000,
    bodyBytes: megabytes * 1e6,
  })

const TICKS_PER_SECOND = 100
const ON_LOOPBACK = { IMGPEEK_ALLOW_NETWORKS: '127.0.0.1/32' }

/** Adds two neighbouring times in /proc/PID/stat. `field` is the first one's number in proc(5). */
function cpuSecondsIn(pid: number, field: number): number {
  const fromThird = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ')
  return (Number(fromThird[field - 3]) + Number(fromThird[field - 2])) / TICKS_PER_SECOND
}

/** User and system time of all child processes that have ended so far. */
export const childCpuSeconds = (): number => cpuSecondsIn(process.pid, 16)

/** A running process's resident memory: now (`VmRSS`) or at its peak (`VmHWM`). */
export function mebibytesOf(pid: number, field: 'VmRSS' | 'VmHWM'): number {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8')
  return Number(RegExp(`${field}:\\s+(\\d+)`).exec(status)?.[1]) / 1024
}

export function readAccessLog(file: string): { path: string; connection: number; bytes: number }[] {
  return readFileSync(file, 'utf8')
    .split('\n')
    .filter(Boolean)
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
    return cpuSecondsIn(this.child.pid, 14)
  }

  get descriptors(): number {
    return readdirSync(`/proc/${this.child.pid}/fd`).length
  }

  mebibytes(field: 'VmRSS' | 'VmHWM'): number {
    return mebibytesOf(this.child.pid, field)
  }
}

/** Starts all that one scenario needs, on loopback, and stops it again. */
export class Rig {
  readonly folder = mkdtempSync(join(tmpdir(), 'imgpeek-bench-'))
  private readonly stops: (() => void)[] = []
  private certFile: string | undefined

  constructor() {
    process.once('exit', () => this.stop())
  }

  /** Serves a folder. The rig's own folder gets a `2.jpg` of 2 MB. */
  async nginx(root = this.folder): ReturnType<typeof startNginx> {
    if (root === this.folder) writeFileSync(join(root, '2.jpg'), photo(2))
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

  async redis(given?: number): Promise<Server & { env: NodeJS.ProcessEnv }> {
    const port = given ?? (await freePort())
    const args = ['--port', `${port}`, '--bind', '127.0.0.1', '--save', '', '--dir', this.folder]
    const server = await this.start('redis-server', args, port)
    return Object.assign(server, { env: { REDIS_URL: `redis://127.0.0.1:${port}` } })
  }

  /** The service, started as `npm start` starts it. */
  imgpeek(env?: NodeJS.ProcessEnv, nodeFlags: string[] = []): Promise<Server> {
    return this.service(inRepository(''), { NODE_OPTIONS: nodeFlags.join(' '), ...env })
  }

  /** The service of an earlier commit, built from the repository's history with its own packages. */
  async baseline(env?: NodeJS.ProcessEnv, commit = BASELINE): Promise<Server> {
    const script = `mkdir "$0" && git archive ${commit} | tar -x -C "$0" && cd "$0" && npm ci`
    const build = (root: string) => execute('sh', ['-c', script, root], { cwd: inRepository('') })
    return this.service(await cached(commit, build), env)
  }

  peer(name: string, env?: NodeJS.ProcessEnv): Promise<Server> {
    return this.node(process.execPath, [inRepository('bench/programs/peer.js'), name], env)
  }

  beforeStop(action: () => void): void {
    this.stops.unshift(action)
  }

  stop(): void {
    for (const stop of this.stops.splice(0)) stop()
    rmSync(this.folder, { recursive: true, force: true })
  }

  private service(root: string, env?: NodeJS.ProcessEnv): Promise<Server> {
    // Without npm in between, the process that is measured is the service itself.
    const script = `cd "$0" && exec env ${packageOf(root).scripts.start.replace(/^exec /, '')}`
    return this.node('sh', ['-c', script, root], { ...ON_LOOPBACK, ...env })
  }

  private async node(program: string, args: string[], env?: NodeJS.ProcessEnv): Promise<Server> {
    const port = await freePort()
    return this.start(program, args, port, {
      PATH: `${dirname(process.execPath)}:${process.env.PATH}`,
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
    const logFile = join(this.folder, `${port}.log`)
    const log = openSync(logFile, 'a')
    const child = spawn(program, args, {
      env: { PATH: process.env.PATH, ...env },
      stdio: ['ignore', log, log],
    })
    this.stops.push(() => child.kill('SIGKILL'))
    for (let attempt = 0; attempt < 1000 && child.exitCode === null; attempt++) {
      const socket = connect(port, '127.0.0.1')
      const isListening = await once(socket, 'connect').then(Boolean, () => false)
      socket.destroy()
      if (isListening) return new Server(child, port)
      await sleep(50)
    }
    throw new Error(`${program} ${args.join(' ')} did not start:\n${readFileSync(logFile)}`)
  }
}
