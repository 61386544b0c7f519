import { endOfTurn } from '../../base/turn.ts'
import type { Store } from '../store.ts'
import type { RedisClient } from './client.ts'
import { Watchdog } from './watchdog.ts'

/** `full` is a Redis that answers reads and refuses writes. */
export type RedisState = 'connecting' | 'up' | 'full' | 'down'

export type RedisStateListener = (state: RedisState, cause: string | undefined) => void

/** The longest that a request waits for Redis. */
const PATIENCE_MS = 250
const OPEN_WAIT_MS = 1000
const PROBE_INTERVAL_MS = 250
/** Redis at its limit takes a write now and then. It counts as recovered after this long without a refusal. */
const FULL_QUIET_MS = 5000
const MAX_OWED_DELETES = 10_000
const WRITE_REFUSAL = /^(OOM|MISCONF|NOREPLICAS|NOPERM)\b/

/**
 * Redis behind a circuit breaker. The first failure stops all traffic, so that later requests do not
 * wait, and a probe in the background lets it flow again.
 */
export class RedisStore implements Store {
  state: RedisState = 'connecting'
  /** Settles once Redis is usable, or has had a fair chance to become so. */
  readonly opened: Promise<void>

  private readonly client: RedisClient
  private readonly onChange: RedisStateListener
  private readonly watchdog = new Watchdog(PATIENCE_MS)
  /** Deletes that Redis missed. They are made good before it is read again. */
  private readonly owedDeletes = new Set<string>()
  /** In a cluster only the node of this key may be failing, so the probe asks for it. */
  private probeKey = 'imgpeek:probe'
  private probeTimer: NodeJS.Timeout | undefined = undefined
  private lastRefusalAt = 0
  private isClosed = false
  private markOpened: () => void = () => {}

  constructor(client: RedisClient, onChange: RedisStateListener = () => {}) {
    this.client = client
    this.onChange = onChange
    const patience = setTimeout(() => this.trip('no answer'), OPEN_WAIT_MS)
    this.opened = new Promise((resolve) => {
      this.markOpened = () => {
        clearTimeout(patience)
        resolve()
      }
    })
    client.on('ready', () => void this.probe())
    client.on('error', (error: Error) => this.trip(error.message))
    client.on('close', () => this.trip('the connection closed'))
  }

  async get(key: string): Promise<string | undefined> {
    if (this.state === 'connecting') await this.opened
    if (this.state === 'down') return undefined
    this.coalesce()
    try {
      return (await this.watchdog.watch(this.client.get(key))) ?? undefined
    } catch (error) {
      // Junk of another type under our key is a miss, and the next write replaces it.
      if (!messageOf(error).startsWith('WRONGTYPE')) this.trip(messageOf(error), key)
      return undefined
    }
  }

  async set(key: string, value: string, ttlMs: number): Promise<void> {
    if (this.state === 'down') return
    this.coalesce()
    void this.write(key, value, ttlMs)
    await endOfTurn()
  }

  async delete(key: string): Promise<void> {
    if (this.state === 'connecting') await this.opened
    try {
      if (this.state !== 'down') return void (await this.watchdog.watch(this.client.del(key)))
    } catch (error) {
      if (WRITE_REFUSAL.test(messageOf(error))) return
      this.trip(messageOf(error), key)
    }
    if (this.owedDeletes.size < MAX_OWED_DELETES) this.owedDeletes.add(key)
  }

  async close(): Promise<void> {
    this.isClosed = true
    clearTimeout(this.probeTimer)
    this.markOpened()
    // QUIT lets the writes that were already sent finish.
    if (this.state !== 'down') await this.watchdog.watch(this.client.quit()).catch(() => {})
    this.client.disconnect()
  }

  /** Sends one turn's commands in one packet. A cluster keeps its sockets to itself. */
  private coalesce(): void {
    const socket = 'stream' in this.client ? this.client.stream : undefined
    if (!socket || socket.writableCorked) return
    socket.cork()
    void endOfTurn().then(() => socket.uncork())
  }

  private async write(key: string, value: string, ttlMs: number): Promise<void> {
    try {
      await this.watchdog.watch(this.client.set(key, value, 'PX', ttlMs))
      if (this.state === 'full' && Date.now() - this.lastRefusalAt > FULL_QUIET_MS) this.enter('up')
    } catch (error) {
      const message = messageOf(error)
      if (!WRITE_REFUSAL.test(message)) return this.trip(message, key)
      this.lastRefusalAt = Date.now()
      if (this.state === 'up') this.enter('full', message)
    }
  }

  private trip(cause: string, key = this.probeKey): void {
    if (this.state === 'down' || this.isClosed) return
    this.probeKey = key
    this.enter('down', cause)
    this.probeLater()
  }

  private probeLater(): void {
    clearTimeout(this.probeTimer)
    if (!this.isClosed) this.probeTimer = setTimeout(() => void this.probe(), PROBE_INTERVAL_MS)
  }

  private async probe(): Promise<void> {
    try {
      await this.watchdog.watch(this.client.get(this.probeKey)).catch(ignoring(/^WRONGTYPE/))
      for (const key of this.owedDeletes) {
        await this.watchdog.watch(this.client.del(key)).catch(ignoring(WRITE_REFUSAL))
        this.owedDeletes.delete(key)
      }
      if (this.state === 'down' || this.state === 'connecting') this.enter('up')
    } catch (error) {
      this.trip(messageOf(error))
      this.probeLater()
    }
  }

  private enter(state: RedisState, cause?: string): void {
    this.state = state
    this.markOpened()
    this.onChange(state, cause)
  }
}

function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

function ignoring(expected: RegExp): (error: unknown) => void {
  return (error) => {
    if (!expected.test(messageOf(error))) throw error
  }
}
