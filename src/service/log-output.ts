import { writeSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'

/** About 12,000 lines of ordinary requests. */
const MAX_WAITING_BYTES = 4 * 1024 * 1024
const RETRY_MS = 10

/**
 * Writes the log without ever holding up or failing a request. A line is written at once if it can
 * be, so a crash loses none. If the disk is full or the reader has paused, lines wait in a bounded
 * buffer, and those that do not fit are dropped.
 */
export class LogOutput {
  droppedLines = 0
  private readonly fd: number
  private readonly waiting: string[] = []
  private waitingBytes = 0
  /** How much of the first waiting line has been written. */
  private writtenBytes = 0

  /** A write to `fd` must not block. */
  constructor(fd: number) {
    this.fd = fd
  }

  write(line: string): void {
    const bytes = Buffer.byteLength(line)
    if (this.waitingBytes + bytes > MAX_WAITING_BYTES) {
      this.droppedLines++
      return
    }
    this.waitingBytes += bytes
    if (this.waiting.push(line) === 1) this.writeWaiting()
  }

  /** Settles when every line has been written, or after `timeoutMs`. */
  async flushed(timeoutMs: number): Promise<void> {
    const until = performance.now() + timeoutMs
    while (this.waiting.length > 0 && performance.now() < until) await sleep(RETRY_MS)
  }

  private writeWaiting(): void {
    try {
      for (let line = this.waiting[0]; line !== undefined; line = this.waiting[0]) {
        const bytes = Buffer.from(line)
        this.writtenBytes += writeSync(this.fd, bytes, this.writtenBytes)
        if (this.writtenBytes < bytes.length) continue
        this.waiting.shift()
        this.waitingBytes -= bytes.length
        this.writtenBytes = 0
      }
    } catch {
      // Any cause may pass, and the log is the only place where we could report it.
      setTimeout(() => this.writeWaiting(), RETRY_MS).unref()
    }
  }
}

/** The log on standard output. */
export function openStandardOutput(): LogOutput {
  // Node has no public way to do this. A pipe or a terminal has such a handle, and a file needs none.
  const { _handle } = process.stdout as { _handle?: { setBlocking?(isBlocking: boolean): void } }
  _handle?.setBlocking?.(false)
  return new LogOutput(1)
}
