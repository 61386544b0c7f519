import type { Bytes } from '../../bytes.ts'
import { corrupt } from '../../failures.ts'

/** The fields of a codec's header, highest bit first. A read past its end throws, which ends every loop. */
export class Bits {
  private readonly bytes: Bytes
  private at = 0

  constructor(bytes: Bytes) {
    this.bytes = bytes
  }

  take(count: number): number {
    let value = 0
    for (const end = this.at + count; this.at < end; this.at++) {
      value = 2 * value + ((this.bytes.u8(Math.floor(this.at / 8)) >> (7 - (this.at % 8))) & 1)
    }
    return value
  }

  skip(count: number): void {
    this.at += count
  }

  flag(): boolean {
    return this.take(1) === 1
  }

  /** An unsigned Exp-Golomb code. */
  golomb(): number {
    let zeros = 0
    while (!this.flag()) zeros++
    if (zeros > 31) throw corrupt('A number in a parameter set is too long.')
    return 2 ** zeros - 1 + this.take(zeros)
  }

  signedGolomb(): number {
    const code = this.golomb()
    return code % 2 === 1 ? (code + 1) / 2 : -code / 2
  }

  skipGolombs(count: number): void {
    for (let i = 0; i < count; i++) this.golomb()
  }
}
