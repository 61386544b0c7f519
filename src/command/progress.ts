const MIN_INPUTS = 20
const REDRAW_MS = 100
const ERASE_LINE = '\r\x1b[K'

/** A count on standard error, for a long list and only on a terminal. */
export class Progress {
  private readonly total: number
  private readonly timer: NodeJS.Timeout | undefined
  private done = 0
  private isDrawn = false

  constructor(total: number) {
    this.total = total
    if (!process.stderr.isTTY || total < MIN_INPUTS) return
    this.timer = setInterval(() => this.draw(), REDRAW_MS)
    this.draw()
  }

  advance(): void {
    this.done++
  }

  /** Makes way for a line of output. The count comes back at its next redraw. */
  erase(): void {
    if (this.isDrawn) process.stderr.write(ERASE_LINE)
    this.isDrawn = false
  }

  stop(): void {
    clearInterval(this.timer)
    this.erase()
  }

  private draw(): void {
    process.stderr.write(`${ERASE_LINE}${this.done}/${this.total}`)
    this.isDrawn = true
  }
}
