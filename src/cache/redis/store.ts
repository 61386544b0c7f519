import { randomUUID } from 'node:crypto'
import { endOfTurn } from '../../base/turn.ts'
import { encodeTombstone } from '../codec.ts'
import { EPOCH_TTL_MS, type Store } from '../stores.ts'
import { type RedisClient, socketsOf } from './client.ts'
import { Debts, type Progress } from './debts.ts'
import { messageOf, RedisHealth, type RedisState, type RedisStateListener } from './health.ts'
import { Watchdog } from './watchdog.ts'

export type { RedisState, RedisStateListener }

export interface RedisStoreOptions {
  db: number
  prefix: string
  onChange?: RedisStateListener | undefined
}

/** The longest that a request waits for a reply. */
const PATIENCE_MS = 250
const WRITE_REFUSAL = /^(OOM|MISCONF|NOREPLICAS|NOPERM)\b/

/** Redis, by GET, SET and DEL alone. */
export class RedisStore implements Store {
  private readonly client: RedisClient
  private readonly db: number
  private readonly probeKey: string
  private readonly health: RedisHealth
  private readonly debts: Debts
  private readonly watchdog = new Watchdog(PATIENCE_MS)
  private isCorked = false
  /** `SET … GET` came with Redis 6.2. */
  private hasSetGet = true

  constructor(client: RedisClient, { db, prefix, onChange = () => {} }: RedisStoreOptions) {
    this.client = client
    this.db = db
    this.probeKey = `${prefix}:probe`
    this.debts = new Debts(
      (key, epoch) => this.bury(key, epoch),
      (cause) => onChange(this.state, cause),
    )
    const probe = (key: string): Promise<void> => this.probe(key)
    const catchUp = (): Promise<void> => this.debts.repay()
    this.health = new RedisHealth(client, { probeKey: this.probeKey, probe, catchUp }, onChange)
  }

  get state(): RedisState {
    return this.health.state
  }

  get opened(): Promise<void> {
    return this.health.opened
  }

  async get(key: string): Promise<string | null | undefined> {
    if (this.state === 'connecting') await this.opened
    if (!this.mayUse(key)) return undefined
    try {
      return await this.watchdog.watch(this.client.get(key))
    } catch (error) {
      if (!isWrongType(error)) return void this.health.noteFailure(messageOf(error), key)
      // No conditional write would replace junk of another type.
      const epoch = randomUUID()
      await this.invalidate(key, epoch)
      return encodeTombstone(epoch)
    }
  }

  async add(key: string, value: string, ttlMs: number): Promise<boolean | undefined> {
    if (!this.mayUse(key)) return undefined
    try {
      const reply = await this.watchdog.watch(this.client.set(key, value, 'PX', ttlMs, 'NX'))
      this.health.noteWrite()
      return reply !== null
    } catch (error) {
      return void this.noteFailedWrite(error, key)
    }
  }

  async replace(key: string, value: string, ttlMs: number): Promise<string | undefined> {
    if (!this.mayUse(key)) return undefined
    try {
      const displaced = await this.watchdog.watch(this.setAndGet(key, value, ttlMs))
      this.health.noteWrite()
      return displaced ?? undefined
    } catch (error) {
      if (/^ERR syntax/.test(messageOf(error)) && this.hasSetGet) {
        this.hasSetGet = false
        return this.replace(key, value, ttlMs)
      }
      // A write that was not refused may yet arrive, and nobody would see what it displaces.
      if (this.noteFailedWrite(error, key) === 'unknown') await this.invalidate(key, randomUUID())
      return undefined
    }
  }

  async invalidate(key: string, epoch: string): Promise<void> {
    if (this.state === 'connecting') await this.opened
    await this.debts.incur(key, epoch)
  }

  pendingEpoch(key: string): string | undefined {
    return this.debts.epochOf(key)
  }

  flushed(): Promise<void> | undefined {
    return this.isCorked ? endOfTurn() : undefined
  }

  async close(): Promise<void> {
    await this.debts.close()
    this.health.close()
    // QUIT lets the writes that were already sent finish.
    if (this.state !== 'down') await this.watchdog.watch(this.client.quit()).catch(() => {})
    this.client.disconnect()
  }

  /** If so, the commands of this turn go out in one packet. */
  private mayUse(key: string): boolean {
    if (!this.health.admits(key)) return false
    if (this.isCorked) return true
    this.isCorked = true
    const sockets = socketsOf(this.client)
    for (const socket of sockets) socket.cork()
    void endOfTurn().then(() => {
      this.isCorked = false
      for (const socket of sockets) socket.uncork()
    })
    return true
  }

  private async setAndGet(key: string, value: string, ttlMs: number): Promise<string | null> {
    const { client } = this
    if (this.hasSetGet) return client.set(key, value, 'PX', ttlMs, 'XX', 'GET')
    const [displaced] = await Promise.all([
      client.get(key),
      client.set(key, value, 'PX', ttlMs, 'XX'),
    ])
    return displaced
  }

  private async bury(key: string, epoch: string): Promise<Progress> {
    if (!this.mayUse(key)) return 'unpaid'
    try {
      await this.watchdog.watch(this.client.set(key, encodeTombstone(epoch), 'PX', EPOCH_TTL_MS))
      this.health.noteWrite()
      return 'paid'
    } catch (error) {
      if (this.noteFailedWrite(error, key) === 'unknown') return 'unpaid'
    }
    try {
      await this.watchdog.watch(this.client.del(key))
      return 'deleted'
    } catch (error) {
      this.noteFailedWrite(error, key)
      return 'unpaid'
    }
  }

  private noteFailedWrite(error: unknown, key: string): 'refused' | 'unknown' {
    const message = messageOf(error)
    if (WRITE_REFUSAL.test(message)) {
      this.health.noteRefusal(message)
      return 'refused'
    }
    this.health.noteFailure(message, key)
    return 'unknown'
  }

  private async probe(key: string): Promise<void> {
    const { client, watchdog } = this
    // Left to ioredis, a refused SELECT would carry on in database 0.
    if (this.db !== 0) await watchdog.watch(client.select(this.db))
    await watchdog.watch(client.get(key)).catch((error) => {
      if (!isWrongType(error)) throw error
    })
    if (client.isCluster) return
    // It writes nothing, but shows up a replica, which may have missed purges.
    await watchdog.watch(client.set(this.probeKey, '', 'PX', 1, 'XX')).catch((error) => {
      if (!WRITE_REFUSAL.test(messageOf(error))) throw error
    })
  }
}

function isWrongType(error: unknown): boolean {
  return messageOf(error).startsWith('WRONGTYPE')
}
