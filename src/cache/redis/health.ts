import { isNativeError } from 'node:util/types'
import { isReady, lacksAddress, nodeOf, type RedisClient } from './client.ts'

/** `full` is a Redis that answers reads and refuses writes. A cluster is `down` while any master is. */
export type RedisState = 'connecting' | 'up' | 'full' | 'down'

export type RedisStateListener = (state: RedisState, cause: string | undefined) => void

/** The steps that bring a failed Redis back into use. */
export interface Recovery {
  /** The key to probe with when the failure was not about any one key. */
  readonly probeKey: string
  /** Rejects unless the node of this key is fit for use. */
  probe(key: string): Promise<void>
  /** Sends the purges that Redis has missed. */
  catchUp(): Promise<void>
}

/** A second in all. It is counted in steps, so that our own slow start is not blamed on Redis. */
const OPEN_WAIT = { steps: 20, stepMs: 50 }
const PROBE_INTERVAL_MS = 250
/** A full Redis still takes some writes, so it has recovered only after this long without a refusal. */
const FULL_QUIET_MS = 5000
/** Causes that only an operator can fix. One is reported even if Redis is already known to be down. */
const MISCONFIGURATION = /\b(NOPERM|NOAUTH|WRONGPASS|ERR|certificate)\b/
const NO_ADDRESS =
  'the cluster announces no address for a master: set cluster-announce-ip or cluster-announce-hostname, and cluster-preferred-endpoint-type to match'
const ALL_NODES = ''

/**
 * A circuit breaker for each node. A node's first failure stops all commands to it, so that later
 * requests do not wait. A probe in the background finds out when the node works again.
 */
export class RedisHealth {
  state: RedisState = 'connecting'
  /** Settles when Redis first works or fails, or has given no answer for a second. */
  readonly opened: Promise<void>

  private readonly client: RedisClient
  private readonly recovery: Recovery
  private readonly onChange: RedisStateListener
  /** The nodes that are not in use, each with one of its keys to probe with. */
  private readonly outages = new Map<string, string>()
  /** Each node's last error. The errors that a cluster gives for commands do not name the cause. */
  private readonly nodeErrors = new Map<string, string>()
  private hasReportedMisconfiguration = false
  /** Set while a working connection that closed is being opened again. That is no outage yet. */
  private isReconnecting = false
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
    let steps = 0
    const timer = setInterval(() => {
      if (++steps === OPEN_WAIT.steps) this.noteFailure('no answer')
    }, OPEN_WAIT.stepMs)
    this.opened = new Promise((resolve) => {
      this.markOpened = () => {
        clearInterval(timer)
        resolve()
      }
    })
    client.on('ready', () => void this.probe())
    client.on('error', (error: Error) => {
      // On a working connection, `close` follows. If the cause lasts, reconnecting will show it.
      if (!this.isWorking) this.noteFailure(messageOf(error))
    })
    client.on('close', () => this.noteClose())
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

  /** Without a key, the failure counts for all nodes. */
  noteFailure(message: string, key?: string): void {
    if (this.isClosed) return
    const node = (key && nodeOf(this.client, key)) ?? ALL_NODES
    this.outages.set(node, key ?? this.recovery.probeKey)
    const reported = this.nodeErrors.get(node) ?? (node ? `${node}: ${message}` : message)
    const hasNoAddress = lacksAddress(this.client)
    const cause = hasNoAddress ? NO_ADDRESS : reported
    const isMisconfigured = hasNoAddress || MISCONFIGURATION.test(cause)
    if (this.state !== 'down' || (isMisconfigured && !this.hasReportedMisconfiguration)) {
      this.hasReportedMisconfiguration = isMisconfigured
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

  private get isWorking(): boolean {
    return (this.state === 'up' || this.state === 'full') && !this.isReconnecting
  }

  /** Redis and load balancers close idle connections, so only a failure to reconnect is reported. */
  private noteClose(): void {
    if (this.isWorking) {
      this.isReconnecting = true
      this.outages.set(ALL_NODES, this.recovery.probeKey)
    } else this.noteFailure('the connection closed')
  }

  private probeLater(): void {
    if (this.isClosed) return
    this.probeTimer ??= setTimeout(() => {
      this.probeTimer = undefined
      void this.probe()
    }, PROBE_INTERVAL_MS)
  }

  private async probe(): Promise<void> {
    // The client's `ready` event starts the next probe.
    if (!isReady(this.client)) return
    if (this.isProbing) return this.probeLater()
    this.isProbing = true
    await Promise.all([...this.outages].map(([node, key]) => this.probeNode(node, key)))
    await this.recovery.catchUp()
    this.isProbing = false
    if (this.outages.size > 0 || this.isClosed) return
    this.nodeErrors.clear()
    this.isReconnecting = false
    if (this.state === 'down' || this.state === 'connecting') this.enter('up')
  }

  private async probeNode(node: string, key: string): Promise<void> {
    const failure = await this.recovery.probe(key).then(() => undefined, messageOf)
    // After a failover the key belongs to another node, so a failure is noted afresh.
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
  // For a name with several addresses, Node gives one error for each and no overall message.
  if (error instanceof AggregateError) return error.errors.map(messageOf).join(', ')
  return isNativeError(error) ? error.message : String(error)
}
