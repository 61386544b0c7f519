import { PAUSE, type Parsing } from './parsing.ts'
import { Reader } from './reader.ts'
import { Window } from './window.ts'

/** One parser running over a file. Each has its own window, so parsers cannot disturb each other. */
export class Pass<T> {
  readonly window = new Window()
  done = false
  result: T | undefined = undefined
  private readonly parsing: Iterator<number, T, void>

  constructor(parse: (file: Reader) => Parsing<T>) {
    this.parsing = parse(new Reader(this.window))[Symbol.iterator]()
  }

  accept(offset: number, chunk: Uint8Array): void {
    if (!this.done) this.window.accept(offset, chunk)
  }

  /** Runs the parser until it ends, needs more bytes, or pauses. Says whether it paused. */
  runToPause(): boolean {
    if (this.done) return false
    const step = this.parsing.next()
    if (step.done) {
      this.done = true
      this.result = step.value
      this.window.release()
    } else if (step.value === PAUSE) {
      return true
    } else {
      this.window.neededUpTo = step.value
    }
    return false
  }
}
