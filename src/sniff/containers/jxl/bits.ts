import type { Bytes } from '../../bytes.ts'

/** A U32 field: two bits choose one of four ways to code it, each as [offset, bits]. */
export type Distribution = readonly (readonly [offset: number, bits: number])[]

// biome-ignore format: a table
const ENUMERATION: Distribution = [[0, 0], [1, 0], [2, 4], [18, 6]]
const SIGNATURE_BITS = 16

/** The fields of a JPEG XL codestream, which run from the lowest bit of each byte up. */
export class Bits {
  private readonly bytes: Bytes
  private at = SIGNATURE_BITS

  constructor(bytes: Bytes) {
    this.bytes = bytes
  }

  take(count: number): number {
    let value = 0
    for (let i = 0; i < count; i++, this.at++) {
      value += ((this.bytes.u8(this.at >> 3) >> (this.at & 7)) & 1) * 2 ** i
    }
    return value
  }

  skip(count: number): void {
    this.at += count
  }

  flag(): boolean {
    return this.take(1) === 1
  }

  u32(distribution: Distribution): number {
    const [offset, bits] = distribution[this.take(2)] as Distribution[number]
    return offset + this.take(bits)
  }

  enumeration(): number {
    return this.u32(ENUMERATION)
  }
}
