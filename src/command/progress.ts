const MIN_INPUTS = 20
const REDRAW_MS = 100
const ERASE_LINE = '\r\x1b[K'

type Outcome = 'answered' | 'failed' | 'skipped'

/** Counts on standard error: a running one on a terminal, and a closing one after a list or a folder. */
export class Progress {
  /** Not known for a list or a folder. */
  private readonly total: number | undefined
  private readonly counts: Record<Outcome, number> = { answered: 0, failed: 0, skipped: 0 }
  private readonly startedAt = performance.now()
  private readonly timer: NodeJS.Timeout | undefined
  private isDrawn = false

  constructor(total: number | undefined) {
    this.total = total
    if (!process.stderr.isTTY || (total ?? Infinity) < MIN_INPUTS) return
    this.timer = setInterval(() => this.draw(), REDRAW_MS)
    process.on('exit', () => this.erase())
    this.draw()
  }

  count(outcome: Outcome): void {
    this.counts[outcome]++
  }

  /** Makes way for a line of output. The count comes back at its next redraw. */
  erase(): void {
    if (this.isDrawn) process.stderr.write(ERASE_LINE)
    this.isDrawn = false
  }

  end(): void {
    clearInterval(this.timer)
    this.erase()
    if (this.total !== undefined) return
    process.stderr.write(`imgpeek: ${this.tally()} in ${this.seconds.toFixed(1)} s\n`)
  }

  private get seconds(): number {
    return (performance.now() - this.startedAt) / 1000
  }

  private tally(): string {
    const { answered, failed, skipped } = this.counts
    const tally = `${answered} answered, ${failed} failed`
    return skipped > 0 ? `${tally}, ${skipped} skipped` : tally
  }

  private draw(): void {
    const done = this.counts.answered + this.counts.failed + this.counts.skipped
    const count = this.total === undefined ? this.tally() : `${done}/${this.total}`
    const rate =
      done > 0 ? `, ${(done / this.seconds).toFixed(done < 10 * this.seconds ? 1 : 0)}/s` : ''
    process.stderr.write(`${ERASE_LINE}${count}${rate}`)
    this.isDrawn = true
  }
}
