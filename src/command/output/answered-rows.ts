import { hashOf, RowKeys } from './row-keys.ts'

/** The rows that an output file already has, and the indexes that they were printed with. */
export class AnsweredRows {
  /** How many rows no input has claimed yet. */
  unclaimed = 0

  private readonly keys = new RowKeys()
  /** One bit for each `index` in the file. It is empty unless the format prints indexes. */
  private usedIndexes = new Uint8Array(0)
  private readonly spareIndexes = new Map<bigint, number[]>()

  add(key: string, index: number | undefined): void {
    this.keys.add(key)
    this.unclaimed++
    if (index !== undefined) this.markUsed(index)
  }

  /** Call it once, after the last `add` and before `has` or `claim`. */
  seal(): void {
    this.keys.sort()
  }

  has(key: string): boolean {
    return this.keys.has(key)
  }

  /**
   * Looks for a row that answers this input. Each row answers one input only.
   *
   * @returns `undefined` if there is such a row, and otherwise the index to print the input with.
   */
  claim(key: string, index: number): number | undefined {
    if (!this.keys.claim(key)) {
      return (this.isUsed(index) ? this.spareIndexes.get(hashOf(key))?.pop() : undefined) ?? index
    }
    this.unclaimed--
    // The row was written for a later copy of this input. That copy is then printed with this index.
    if (this.usedIndexes.length > 0 && !this.isUsed(index)) {
      const hash = hashOf(key)
      const spare = this.spareIndexes.get(hash)
      if (spare) spare.push(index)
      else this.spareIndexes.set(hash, [index])
    }
    return undefined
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
