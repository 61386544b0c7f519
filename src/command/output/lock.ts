import { hash, randomUUID } from 'node:crypto'
import {
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmdirSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs'
import { open } from 'node:fs/promises'
import { hostname } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { ImgpeekError } from '../../base/errors.ts'

// Node has no `flock`, and a process id means nothing in another pod, so the lock is a lease. A command
// puts a ticket, which is an empty file, in a folder beside the output, and touches it every second.
// It holds the lock if it finds no other ticket there. No two tickets have the same name, so removing
// a dead command's ticket cannot remove a live one's. No two machines' clocks are compared.

const RENEW_MS = 1000
/** A ticket that nobody touches for this long belongs to a command that was killed. */
const LEASE_MS = 10_000
const POLL_MS = 100
/** A ticket's name: the process namespace, the process id, and a random part. */
const TICKET = /^([\da-f]{16})-(\d+)-[\da-f-]{36}$/

export interface Lock {
  /** Call it before each change to the file. A process that was paused may have lost the lock. */
  confirm(): void
  release(): void
}

/**
 * Takes the right to write a file, until `release` or the end of the process.
 *
 * @param onLost Called if another command has taken the lock over, or it cannot be renewed.
 * @throws {ImgpeekError} If another command is writing the file.
 */
export async function lockFile(
  path: string,
  onLost: (error: NodeJS.ErrnoException) => never,
  leaseMs = LEASE_MS,
): Promise<Lock> {
  const folder = `${path}.imgpeek-lock`
  const name = `${processNamespace()}-${process.pid}-${randomUUID()}`
  while (!takeIfFree(folder, name)) {
    // The pause is random, so that two commands that start together do not meet again.
    await sleep(Math.random() * POLL_MS)
    await Promise.all(ticketsIn(folder).map((other) => removeIfAbandoned(folder, other, leaseMs)))
  }

  const ticket = join(folder, name)
  const timer = setInterval(renew, RENEW_MS).unref()
  let renewedAt = Date.now()
  let renewals = 0
  process.once('exit', release)

  function renew(): void {
    renewedAt = Date.now()
    try {
      // A new length changes the file's time. Setting the time takes an owner, and some volumes have none.
      truncateSync(ticket, ++renewals % 2)
    } catch (error) {
      onLost(error as NodeJS.ErrnoException)
    }
  }

  function confirm(): void {
    if (Math.abs(Date.now() - renewedAt) > RENEW_MS) renew()
  }

  function release(): void {
    clearInterval(timer)
    process.off('exit', release)
    try {
      rmSync(ticket)
      rmdirSync(folder)
    } catch {
      // Another command is using the folder, or will clear it.
    }
  }

  return { confirm, release }
}

/** Of two commands that try at once, at least one sees the other's ticket, and takes its own back. */
function takeIfFree(folder: string, name: string): boolean {
  mkdirSync(folder, { recursive: true })
  try {
    writeFileSync(join(folder, name), '')
  } catch (error) {
    // The last holder has just removed the folder.
    if (isMissing(error)) return false
    throw error
  }
  if (ticketsIn(folder).join() === name) return true
  rmSync(join(folder, name), { force: true })
  return false
}

async function removeIfAbandoned(folder: string, name: string, leaseMs: number): Promise<void> {
  const ticket = join(folder, name)
  const firstSeen = await touchedAt(ticket)
  for (let waited = 0; waited < leaseMs && !isKnownDead(name); waited += POLL_MS) {
    await sleep(POLL_MS)
    const latest = await touchedAt(ticket)
    if (latest === undefined) return
    if (latest !== firstSeen) {
      throw new ImgpeekError('invalid_request', 'Another imgpeek command is writing to it.')
    }
  }
  rmSync(ticket, { force: true })
}

function ticketsIn(folder: string): string[] {
  try {
    return readdirSync(folder).filter((name) => TICKET.test(name))
  } catch (error) {
    if (isMissing(error)) return []
    throw error
  }
}

/** The file is opened because NFS answers a plain `stat` from its cache. */
async function touchedAt(ticket: string): Promise<number | undefined> {
  try {
    const handle = await open(ticket)
    return (await handle.stat().finally(() => handle.close())).mtimeMs
  } catch (error) {
    if (isMissing(error)) return undefined
    throw error
  }
}

/** Saves the wait for the lease when the killed command ran beside this one. */
function isKnownDead(name: string): boolean {
  const [, namespace, pid] = TICKET.exec(name) ?? []
  if (namespace !== processNamespace()) return false
  try {
    process.kill(Number(pid), 0)
    return false
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH'
  }
}

/** The same for two processes only if they see the same process ids. */
function processNamespace(): string {
  const facts = [hostname()]
  if (process.platform === 'linux') {
    try {
      facts.push(readFileSync('/proc/sys/kernel/random/boot_id', 'utf8'))
      facts.push(readlinkSync('/proc/self/ns/pid'))
    } catch {
      facts.push(randomUUID())
    }
  }
  return hash('sha256', facts.join()).slice(0, 16)
}

function isMissing(error: unknown): boolean {
  const { code } = error as NodeJS.ErrnoException
  return code === 'ENOENT' || code === 'ESTALE'
}
