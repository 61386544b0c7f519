import { hash } from 'node:crypto'

/**
 * The keys of a file's rows, in 12 bytes a row: a sorted array of their 64-bit hashes, and a count of
 * the inputs that have claimed each. A `Set` of ten million keys would take over a gigabyte. Two of
 * ten million keys have the same hash once in 370,000 runs.
 */
export class RowKeys {
  size = 0
  private hashes = new BigUint64Array(1024)
  /** At the first position of each run of equal hashes, how many of the run are claimed. */
  private claims = new Uint32Array(0)
  private sorted = this.hashes.subarray(0, 0)

  add(key: string): void {
    if (this.size === this.hashes.length) {
      const longer = new BigUint64Array(2 * this.size)
      longer.set(this.hashes)
      this.hashes = longer
    }
    this.hashes[this.size++] = hashOf(key)
  }

  /** Makes the keys that were added so far visible to the methods below, and forgets all claims. */
  sort(): void {
    this.sorted = this.hashes.subarray(0, this.size).sort()
    this.claims = new Uint32Array(this.size)
  }

  has(key: string): boolean {
    return this.positionOf(key) !== undefined
  }

  /** Whether a row with this key was still unclaimed. An input that is listed twice needs two rows. */
  claim(key: string): boolean {
    const first = this.positionOf(key)
    if (first === undefined) return false
    const claimed = this.claims[first] ?? 0
    if (this.sorted[first + claimed] !== this.sorted[first]) return false
    this.claims[first] = claimed + 1
    return true
  }

  /** Takes back one claim of this key, and says whether there was one. */
  unclaim(key: string): boolean {
    const first = this.positionOf(key)
    const claimed = first !== undefined && this.claims[first]
    if (claimed) this.claims[first] = claimed - 1
    return Boolean(claimed)
  }

  /** The first position of the key's hash. */
  private positionOf(key: string): number | undefined {
    if (this.sorted.length === 0) return undefined
    const wanted = hashOf(key)
    let [low, high] = [0, this.sorted.length]
    while (low < high) {
      const middle = (low + high) >>> 1
      if ((this.sorted[middle] as bigint) < wanted) low = middle + 1
      else high = middle
    }
    return this.sorted[low] === wanted ? low : undefined
  }
}

export function hashOf(key: string): bigint {
  return BigInt(`0x${hash('sha256', key).slice(0, 16)}`)
}
