import { corrupt } from './failures.ts'

/** A bounds-checked view of some bytes. Making one copies nothing. */
export class Bytes {
  readonly length: number
  private readonly data: Uint8Array
  private readonly start: number

  constructor(data: Uint8Array, start = 0, length = data.length - start) {
    this.data = data
    this.start = start
    this.length = length
  }

  u8(at: number): number {
    if (at < 0 || at >= this.length) throw corrupt('A record is too short for its fields.')
    return this.data[this.start + at] as number
  }

  u16be(at: number): number {
    return (this.u8(at) << 8) | this.u8(at + 1)
  }

  u16le(at: number): number {
    return this.u8(at) | (this.u8(at + 1) << 8)
  }

  u32be(at: number): number {
    return this.u16be(at) * 0x10000 + this.u16be(at + 2)
  }

  u32le(at: number): number {
    return this.u16le(at) + this.u16le(at + 2) * 0x10000
  }

  /** Whether `text`, one byte a character, stands at `at`. False past the end. */
  has(text: string, at = 0): boolean {
    if (at + text.length > this.length) return false
    for (let i = 0; i < text.length; i++) {
      if (this.data[this.start + at + i] !== text.charCodeAt(i)) return false
    }
    return true
  }
}
