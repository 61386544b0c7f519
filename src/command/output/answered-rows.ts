import { hash } from 'node:crypto'

/**
 * The rows that an output file already has, in 12 bytes a row: a sorted array of their keys' 64-bit
 * hashes, and a count of the inputs that have claimed each. A `Set` of ten million keys would take
 * over a gigabyte. Two of ten million keys have the same hash once in 370,000 runs.
 */
export class AnsweredRows {
  /** How many rows no input has claimed yet. */
  unclaimed = 0

  private hashes = new BigUint64Array(1024)
  /** At the first position of each run of equal hashes, how many of the run are claimed. */
  private claims = new Uint32Array(0)
  /** One bit for each `index` in the file. It is empty unless the format prints indexes. */
  private usedIndexes = new Uint8Array(0)
  private readonly spareIndexes = new Map<bigint, number[]>()

  add(key: string, index: number | undefined): void {
    if (this.unclaimed === this.hashes.length) {
      const longer = new BigUint64Array(2 * this.hashes.length)
      longer.set(this.hashes)
      this.hashes = longer
    }
    this.hashes[this.unclaimed++] = hashOf(key)
    if (index !== undefined) this.markUsed(index)
  }

  /** Call it once, after the last `add` and before the first `claim`. */
  seal(): void {
    this.hashes = this.hashes.subarray(0, this.unclaimed).sort()
    this.claims = new Uint32Array(this.hashes.length)
  }

  /**
   * Looks for a row that answers this input. Each row answers one input only, so an input that is
   * listed twice gets two rows.
   *
   * @returns `undefined` if there is such a row, and otherwise the index to print the input with.
   */
  claim(key: string, index: number): number | undefined {
    const wanted = hashOf(key)
    const first = this.firstNotBelow(wanted)
    const claimed = this.claims[first] ?? 0
    if (this.hashes[first + claimed] !== wanted) {
      return (this.isUsed(index) ? this.spareIndexes.get(wanted)?.pop() : undefined) ?? index
    }
    this.claims[first] = claimed + 1
    this.unclaimed--
    // The row was written for a later copy of this input. That copy is then printed with this index.
    if (this.usedIndexes.length > 0 && !this.isUsed(index)) {
      const spare = this.spareIndexes.get(wanted)
      if (spare) spare.push(index)
      else this.spareIndexes.set(wanted, [index])
    }
    return undefined
  }

  private firstNotBelow(wanted: bigint): number {
    let [low, high] = [0, this.hashes.length]
    while (low < high) {
      const middle = (low + high) >>> 1
      if ((this.hashes[middle] as bigint) < wanted) low = middle + 1
      else high = middle
    }
    return low
  }

  private isUsed(index: number): boolean {
    return ((this.usedIndexes[index >>> 3] ?? 0) & (1 << (index & 7))) !== 0
  }

  private markUsed(index: number): void {
    const at = index >>> 3
    if (at >= this.usedIndexes.length) {
      const longer = new Uint8Array(2 * at + 1)
      longer.set(this.usedIndexes)
      this.usedIndexes = longer
    }
    this.usedIndexes[at] = (this.usedIndexes[at] ?? 0) | (1 << (index & 7))
  }
}

function hashOf(key: string): bigint {
  return BigInt(`0x${hash('sha256', key).slice(0, 16)}`)
}
