import { isReady, nodeOf, type RedisClient } from './client.ts'

/** `full` is a Redis that answers reads and refuses writes. A cluster is `down` while any master is. */
export type RedisState = 'connecting' | 'up' | 'full' | 'down'

export type RedisStateListener = (state: RedisState, cause: string | undefined) => void

/** What a failed Redis must do before it is used again. */
export interface Recovery {
  /** The key to ask for when no other has failed. */
  readonly probeKey: string
  /** Rejects unless the node of this key is fit for use. */
  probe(key: string): Promise<void>
  catchUp(): Promise<void>
}

const OPEN_WAIT_MS = 1000
const PROBE_INTERVAL_MS = 250
/** Redis at its limit takes a write now and then. It counts as recovered after this long without a refusal. */
const FULL_QUIET_MS = 5000
/** Causes that only an operator can mend, which are worth a line even in an outage that is known. */
const MISCONFIGURATION = /\b(NOPERM|NOAUTH|WRONGPASS|ERR|certificate)\b/
const ALL_NODES = ''

/**
 * A circuit breaker for each node. Its first failure stops its traffic, so that later requests do
 * not wait, and a probe in the background lets it flow again.
 */
export class RedisHealth {
  state: RedisState = 'connecting'
  /** Settles once Redis is usable, or has had a fair chance to become so. */
  readonly opened: Promise<void>

  private readonly client: RedisClient
  private readonly recovery: Recovery
  private readonly onChange: RedisStateListener
  /** The nodes that are out, each with a key of its own to probe for. */
  private readonly outages = new Map<string, string>()
  /** A cluster fails commands with errors of its own, which do not say what is wrong. */
  private readonly nodeErrors = new Map<string, string>()
  private isExplained = false
  private isProbing = false
  private probeTimer: NodeJS.Timeout | undefined = undefined
  private lastRefusalAt = 0
  private isClosed = false
  private markOpened: () => void = () => {}

  constructor(client: RedisClient, recovery: Recovery, onChange: RedisStateListener) {
    this.client = client
    this.recovery = recovery
    this.onChange = onChange
    this.outages.set(ALL_NODES, recovery.probeKey)
    const patience = setTimeout(() => this.noteFailure('no answer'), OPEN_WAIT_MS)
    this.opened = new Promise((resolve) => {
      this.markOpened = () => {
        clearTimeout(patience)
        resolve()
      }
    })
    client.on('ready', () => void this.probe())
    client.on('error', (error: Error) => this.noteFailure(messageOf(error)))
    client.on('close', () => this.noteFailure('the connection closed'))
    client.on('node error', (error: Error, node: string) => {
      if (error.message === 'Connection is closed.') return
      const cause = `${node}: ${messageOf(error)}`
      this.nodeErrors.set(node, cause).set(ALL_NODES, cause)
    })
  }

  admits(key: string): boolean {
    if (this.outages.size === 0) return true
    return !this.outages.has(ALL_NODES) && !this.outages.has(nodeOf(this.client, key) ?? ALL_NODES)
  }

  /** Without a key, it is the connection that failed. */
  noteFailure(message: string, key?: string): void {
    if (this.isClosed) return
    const node = (key && nodeOf(this.client, key)) ?? ALL_NODES
    this.outages.set(node, key ?? this.recovery.probeKey)
    const cause = this.nodeErrors.get(node) ?? (node ? `${node}: ${message}` : message)
    const explains = MISCONFIGURATION.test(cause)
    if (this.state !== 'down' || (explains && !this.isExplained)) {
      this.isExplained = explains
      this.enter('down', cause)
    }
    this.probeLater()
  }

  noteRefusal(message: string): void {
    this.lastRefusalAt = performance.now()
    if (this.state === 'up') this.enter('full', message)
  }

  noteWrite(): void {
    if (this.state === 'full' && performance.now() - this.lastRefusalAt > FULL_QUIET_MS) {
      this.enter('up')
    }
  }

  close(): void {
    this.isClosed = true
    clearTimeout(this.probeTimer)
    this.markOpened()
  }

  private probeLater(): void {
    if (this.isClosed) return
    this.probeTimer ??= setTimeout(() => {
      this.probeTimer = undefined
      void this.probe()
    }, PROBE_INTERVAL_MS)
  }

  private async probe(): Promise<void> {
    // It will be called again when the client is ready.
    if (!isReady(this.client)) return
    if (this.isProbing) return this.probeLater()
    this.isProbing = true
    await Promise.all([...this.outages].map(([node, key]) => this.probeNode(node, key)))
    await this.recovery.catchUp()
    this.isProbing = false
    if (this.outages.size > 0 || this.isClosed) return
    this.nodeErrors.clear()
    if (this.state === 'down' || this.state === 'connecting') this.enter('up')
  }

  private async probeNode(node: string, key: string): Promise<void> {
    const failure = await this.recovery.probe(key).then(() => undefined, messageOf)
    // The key may have another node by now.
    this.outages.delete(node)
    if (failure !== undefined) this.noteFailure(failure, key)
  }

  private enter(state: RedisState, cause?: string): void {
    this.state = state
    this.markOpened()
    this.onChange(state, cause)
  }
}

export function messageOf(error: unknown): string {
  // Node gives a name with several addresses one error for each, and no message of its own.
  if (error instanceof AggregateError) return error.errors.map(messageOf).join(', ')
  return error instanceof Error ? error.message : String(error)
}
