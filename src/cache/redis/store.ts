import { randomUUID } from 'node:crypto'
import { endOfTurn } from '../../base/turn.ts'
import { encodeTombstone } from '../codec.ts'
import { EPOCH_TTL_MS, type Store } from '../stores.ts'
import { type RedisClient, socketsOf } from './client.ts'
import { messageOf, RedisHealth, type RedisState, type RedisStateListener } from './health.ts'
import { PendingPurges, type PurgeOutcome } from './pending-purges.ts'
import { Replies } from './replies.ts'

export type { RedisState, RedisStateListener }

export interface RedisStoreOptions {
  db: number
  prefix: string
  onChange?: RedisStateListener | undefined
}

const WRITE_REFUSAL = /^(OOM|MISCONF|NOREPLICAS|NOPERM)\b/

/** Keeps records in Redis. It uses only GET, SET and DEL, so a strict ACL or a proxy will do. */
export class RedisStore implements Store {
  private readonly client: RedisClient
  private readonly db: number
  private readonly probeKey: string
  private readonly replies: Replies
  private readonly health: RedisHealth
  private readonly pendingPurges: PendingPurges
  private isCorked = false
  /** `SET … GET` came with Redis 6.2. */
  private hasSetGet = true

  constructor(client: RedisClient, { db, prefix, onChange = () => {} }: RedisStoreOptions) {
    this.client = client
    this.replies = new Replies(client)
    this.db = db
    this.probeKey = `${prefix}:probe`
    this.pendingPurges = new PendingPurges(
      (key, epoch) => this.writeTombstone(key, epoch),
      (cause) => onChange(this.state, cause),
    )
    const probe = (key: string): Promise<void> => this.probe(key)
    const catchUp = (): Promise<void> => this.pendingPurges.retry()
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
      return await this.replies.to(this.client.get(key), key)
    } catch (error) {
      if (!isWrongType(error)) return void this.health.noteFailure(messageOf(error), key)
      // The key holds a list or the like, which only an unconditional SET replaces.
      const epoch = randomUUID()
      await this.invalidate(key, epoch)
      return encodeTombstone(epoch)
    }
  }

  async add(key: string, value: string, ttlMs: number): Promise<boolean | undefined> {
    if (!this.mayUse(key)) return undefined
    try {
      const reply = await this.replies.to(this.client.set(key, value, 'PX', ttlMs, 'NX'), key)
      this.health.noteWrite()
      return reply !== null
    } catch (error) {
      return void this.noteFailedWrite(error, key)
    }
  }

  async replace(key: string, value: string, ttlMs: number): Promise<string | undefined> {
    if (!this.mayUse(key)) return undefined
    try {
      const displaced = await this.replies.to(this.setAndGet(key, value, ttlMs), key)
      this.health.noteWrite()
      return displaced ?? undefined
    } catch (error) {
      if (/^ERR syntax/.test(messageOf(error)) && this.hasSetGet) {
        this.hasSetGet = false
        return this.replace(key, value, ttlMs)
      }
      // The write may still arrive and overwrite a tombstone unnoticed, so purge the key to be safe.
      if (this.noteFailedWrite(error, key) === 'unknown') await this.invalidate(key, randomUUID())
      return undefined
    }
  }

  async invalidate(key: string, epoch: string): Promise<void> {
    if (this.state === 'connecting') await this.opened
    await this.pendingPurges.add(key, epoch)
  }

  pendingEpoch(key: string): string | undefined {
    return this.pendingPurges.epochOf(key)
  }

  async close(): Promise<void> {
    await this.pendingPurges.close()
    this.health.close()
    // QUIT lets the writes that were already sent finish.
    if (this.state !== 'down') await this.replies.to(this.client.quit()).catch(() => {})
    this.client.disconnect()
  }

  /**
   * Whether the key's node is in use. If so, the commands of this event-loop turn are held back and
   * sent in one write, which saves about a quarter of the CPU time of a hit under load.
   */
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

  private async writeTombstone(key: string, epoch: string): Promise<PurgeOutcome> {
    if (!this.mayUse(key)) return 'failed'
    try {
      await this.replies.to(this.client.set(key, encodeTombstone(epoch), 'PX', EPOCH_TTL_MS), key)
      this.health.noteWrite()
      return 'written'
    } catch (error) {
      if (this.noteFailedWrite(error, key) === 'unknown') return 'failed'
    }
    try {
      await this.replies.to(this.client.del(key), key)
      return 'deleted'
    } catch (error) {
      this.noteFailedWrite(error, key)
      return 'failed'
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
    const { client } = this
    // If ioredis sent the SELECT and Redis refused it, ioredis would carry on in database 0.
    if (this.db !== 0) await this.replies.to(client.select(this.db))
    await this.replies.to(client.get(key), key).catch((error) => {
      if (!isWrongType(error)) throw error
    })
    if (client.isCluster) return
    // This writes nothing. It fails on a read-only replica, which may have missed purges.
    await this.replies.to(client.set(this.probeKey, '', 'PX', 1, 'XX')).catch((error) => {
      if (!WRITE_REFUSAL.test(messageOf(error))) throw error
    })
  }
}

function isWrongType(error: unknown): boolean {
  return messageOf(error).startsWith('WRONGTYPE')
}
