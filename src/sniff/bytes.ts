import { latin1 } from '#codecs'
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
    return this.data[this.locate(at, 1)] as number
  }

  u16be(at: number): number {
    const { data } = this
    const i = this.locate(at, 2)
    return ((data[i] as number) << 8) | (data[i + 1] as number)
  }

  u16le(at: number): number {
    const { data } = this
    const i = this.locate(at, 2)
    return (data[i] as number) | ((data[i + 1] as number) << 8)
  }

  u32be(at: number): number {
    return this.u16be(at) * 0x10000 + this.u16be(at + 2)
  }

  u32le(at: number): number {
    return this.u16le(at) + this.u16le(at + 2) * 0x10000
  }

  i32le(at: number): number {
    return this.u32le(at) | 0
  }

  /** An unsigned integer of `size` bytes. Exact up to 2^53. */
  uint(at: number, size: number, littleEndian = false): number {
    const first = this.locate(at, size)
    let value = 0
    for (let i = 0; i < size; i++) {
      value = value * 256 + (this.data[first + (littleEndian ? size - 1 - i : i)] as number)
    }
    return value
  }

  /** The four-character code that names a chunk or a box. */
  fourcc(at: number): string {
    return String.fromCharCode(this.u8(at), this.u8(at + 1), this.u8(at + 2), this.u8(at + 3))
  }

  /** Whether `text`, one byte a character, stands at `at`. False past the end. */
  has(text: string, at = 0): boolean {
    if (at + text.length > this.length) return false
    for (let i = 0; i < text.length; i++) {
      if (this.data[this.start + at + i] !== text.charCodeAt(i)) return false
    }
    return true
  }

  /** Where `byte` next stands, or -1. */
  indexOf(byte: number, from = 0): number {
    const { data, start } = this
    for (let i = start + from, end = start + this.length; i < end; i++) {
      if (data[i] === byte) return i - start
    }
    return -1
  }

  slice(at: number, length = this.length - at): Bytes {
    return new Bytes(this.data, this.locate(at, length), length)
  }

  /** The same memory. */
  toUint8Array(): Uint8Array {
    return new Uint8Array(this.data.buffer, this.data.byteOffset + this.start, this.length)
  }

  /** One character a byte. */
  toLatin1(): string {
    return latin1(this.data, this.start, this.start + this.length)
  }

  private locate(at: number, length: number): number {
    if (at < 0 || length < 0 || at + length > this.length) {
      throw corrupt('A record is too short for its fields.')
    }
    return this.start + at
  }
}

export const NO_BYTES = new Bytes(new Uint8Array(0))
