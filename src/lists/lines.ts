/** The limit for one line or row. It leaves room for a large `data:` URL. */
export const MAX_LINE_LENGTH = 16 * 1024 * 1024
/** Enough of a line that is too long for the user to recognise it. */
const KEPT_OF_LONG_LINE = 200

export interface Line {
  /** From 1. */
  number: number
  /** Without the line end. Of a line that is too long, only the start. */
  text: string
  isTooLong: boolean
}

/** Cuts text that arrives in pieces into lines. `\n` must be its only line end. */
export class LineSplitter {
  /** The number of the line that has not ended yet. */
  number = 1
  private unfinished = ''
  /** Whether the unfinished line is too long. It has been given already, and its rest is dropped. */
  private isSkipping = false

  /** Gives the lines that this text completes. */
  push(text: string): Line[] {
    const lines: Line[] = []
    for (let start = 0; ; ) {
      const end = text.indexOf('\n', start)
      if (!this.isSkipping) this.unfinished += text.slice(start, end < 0 ? undefined : end)
      if (this.unfinished.length > MAX_LINE_LENGTH) {
        // The copy lets the rest of the line be freed.
        const kept = structuredClone(this.unfinished.slice(0, KEPT_OF_LONG_LINE))
        lines.push({ number: this.number, text: kept, isTooLong: true })
        this.unfinished = ''
        this.isSkipping = true
      }
      if (end < 0) return lines
      if (!this.isSkipping) {
        lines.push({ number: this.number, text: this.unfinished, isTooLong: false })
      }
      this.number++
      this.unfinished = ''
      this.isSkipping = false
      start = end + 1
    }
  }

  end(): Line[] {
    return this.unfinished === '' ? [] : this.push('\n')
  }
}
