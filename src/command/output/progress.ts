const MIN_INPUTS = 20
const REDRAW_MS = 100
const LOG_MS = 60_000
const ERASE_LINE = '\r\x1b[K'

type Outcome = 'answered' | 'failed' | 'skipped'

/** Prints counts on standard error: a running count on a terminal, a line a minute elsewhere, and a closing count. */
export class Progress {
  /** The number of inputs. It is not known for a list, a folder, a bucket or a shard. */
  readonly total: number | undefined
  private readonly counts: Record<Outcome, number> = { answered: 0, failed: 0, skipped: 0 }
  private readonly startedAt = Date.now()
  private readonly timer: NodeJS.Timeout | undefined
  private kept = { rows: 0, failures: 0 }
  private isDrawn = false

  constructor(total: number | undefined) {
    this.total = total
    if (!process.stderr.isTTY) {
      this.timer = setInterval(() => this.log(), LOG_MS).unref()
    } else if ((total ?? Infinity) >= MIN_INPUTS) {
      this.timer = setInterval(() => this.draw(), REDRAW_MS).unref()
      process.on('exit', () => this.erase())
      this.draw()
    }
  }

  count(outcome: Outcome): void {
    this.counts[outcome]++
  }

  /** Notes the rows that `--resume` kept. */
  countKept(rows: number, failures: number): void {
    this.kept = { rows, failures }
  }

  /** Makes way for a line of output. The count comes back at its next redraw. */
  erase(): void {
    if (this.isDrawn) process.stderr.write(ERASE_LINE)
    this.isDrawn = false
  }

  /** Prints the closing count, unless the inputs were all named and the output shows it anyway. */
  end(isAlwaysPrinted: boolean): void {
    clearInterval(this.timer)
    this.erase()
    if (this.total !== undefined && !isAlwaysPrinted) return
    process.stderr.write(`imgpeek: ${this.tally()} in ${this.seconds.toFixed(1)} s\n`)
  }

  private get seconds(): number {
    return Math.max(1, Date.now() - this.startedAt) / 1000
  }

  private tally(): string {
    const { answered, failed, skipped } = this.counts
    const { rows, failures } = this.kept
    const parts = [`${answered} answered`, `${failed} failed`]
    if (skipped > 0) parts.push(`${skipped} skipped`)
    if (rows > 0) parts.push(`${rows} kept${failures > 0 ? ` (${failures} of them failed)` : ''}`)
    return parts.join(', ')
  }

  private get done(): number {
    return this.counts.answered + this.counts.failed + this.counts.skipped
  }

  private rate(): string {
    const rate = this.done / this.seconds
    return rate > 0 ? `, ${rate.toFixed(rate < 10 ? 1 : 0)}/s` : ''
  }

  private log(): void {
    const minutes = Math.round(this.seconds / 60)
    process.stderr.write(`imgpeek: ${this.tally()} after ${minutes} min${this.rate()}\n`)
  }

  private draw(): void {
    const { total, done, kept } = this
    const count = total === undefined ? this.tally() : `${done + kept.rows}/${total}`
    process.stderr.write(`${ERASE_LINE}${count}${this.rate()}`)
    this.isDrawn = true
  }
}
