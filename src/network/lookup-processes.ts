import { type ChildProcess, spawn } from 'node:child_process'
import { basename } from 'node:path'

/** libuv's largest pool, of which it lends half to names. */
const THREADS = 1024
const NAMES_AT_ONCE = THREADS / 2
const MAX_PROCESSES = 2
const IDLE_MS = 30_000
/** After a process has failed, as under a limit on threads, the next is tried no sooner. */
const RETRY_MS = 60_000

// Text, so that a bundler cannot leave it behind. An orderly exit would wait for the threads.
const PROGRAM = `
process.title = 'imgpeek-dns'
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'))
process.on('message', (name) => require('node:dns').lookup(name, { all: true }, (error, found) =>
  process.send({ name, code: error?.code, addresses: found?.map((each) => each.address) })))`

/** In Electron or a single executable, `execPath` would start the application again. */
const IS_PLAIN_NODE = /^node/i.test(basename(process.execPath))

interface Outcome {
  code?: string
  addresses?: string[]
}

/**
 * Child processes that do nothing but `dns.lookup`. Their thread pools can be large, which ours
 * cannot once a module has loaded, and their lookups can be ended, which a thread's cannot.
 */
export class LookupProcesses {
  /** The oldest first. */
  private readonly processes = new Set<LookupProcess>()
  private failedAt = -Infinity

  get isRunning(): boolean {
    return this.processes.size > 0
  }

  /** Gives nothing if no process could be had. A name must not be asked for twice at once. */
  async lookUp(hostname: string): Promise<string[] | undefined> {
    const helper = [...this.processes].find(({ hasRoom }) => hasRoom) ?? this.start()
    const { code, addresses } = (await helper?.lookUp(hostname)) ?? {}
    if (code) throw Object.assign(new Error(`The name was not resolved (${code}).`), { code })
    return addresses
  }

  stop(): void {
    for (const helper of this.processes) helper.stop({ code: 'ECANCELLED' })
  }

  private start(): LookupProcess | undefined {
    if (!IS_PLAIN_NODE || performance.now() - this.failedAt < RETRY_MS) return undefined
    // The names that have hung the longest make way.
    const [oldest] = this.processes
    if (this.processes.size >= MAX_PROCESSES) oldest?.stop({ code: 'ETIMEOUT' })
    try {
      const helper: LookupProcess = new LookupProcess((hasFailed) => {
        if (this.processes.delete(helper) && hasFailed) this.failedAt = performance.now()
      })
      this.processes.add(helper)
      return helper
    } catch {
      this.failedAt = performance.now()
      return undefined
    }
  }
}

class LookupProcess {
  private readonly child: ChildProcess
  private readonly onStop: (hasFailed: boolean) => void
  private readonly waiting = new Map<string, (outcome: Outcome | undefined) => void>()
  private readonly idleTimer: NodeJS.Timeout

  constructor(onStop: (hasFailed: boolean) => void) {
    this.onStop = onStop
    this.child = spawn(process.execPath, ['-e', PROGRAM], {
      // The resolver's own variables go along, and the program's preloads and debugger do not.
      env: { ...process.env, NODE_OPTIONS: '', UV_THREADPOOL_SIZE: `${THREADS}` },
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      // Out of reach of a Ctrl-C, after which the service still finishes its work.
      detached: true,
      windowsHide: true,
    })
    this.idleTimer = setTimeout(() => {
      if (this.waiting.size === 0) this.stop({})
    }, IDLE_MS).unref()
    this.child
      .on('error', () => this.stop())
      .on('exit', () => this.stop())
      .on('message', (outcome: Outcome & { name: string }) => {
        this.waiting.get(outcome.name)?.(outcome)
        this.waiting.delete(outcome.name)
        this.idleTimer.refresh()
      })
    // A lookup's deadline keeps the program alive while it waits.
    this.child.unref()
    this.child.channel?.unref()
  }

  get hasRoom(): boolean {
    return this.waiting.size < NAMES_AT_ONCE
  }

  lookUp(hostname: string): Promise<Outcome | undefined> {
    // One that failed to start has no channel, and reports that in a moment.
    if (this.child.connected) this.child.send(hostname)
    return new Promise((resolve) => this.waiting.set(hostname, resolve))
  }

  /** Tells the outcome to all who wait. With none, the process has failed. */
  stop(outcome?: Outcome): void {
    clearTimeout(this.idleTimer)
    if (this.child.pid) this.child.kill('SIGKILL')
    this.onStop(outcome === undefined)
    for (const resolve of this.waiting.values()) resolve(outcome)
    this.waiting.clear()
  }
}
