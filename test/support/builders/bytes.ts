/** A string is one byte a character; a number is one byte. */
export type Part = string | number | Uint8Array | readonly Part[]

export function bytes(...parts: Part[]): Buffer {
  return Buffer.concat(
    parts.map((part) => {
      if (typeof part === 'string') return Buffer.from(part, 'latin1')
      if (typeof part === 'number') return Buffer.of(part)
      return part instanceof Uint8Array ? part : Buffer.concat(part.map((each) => bytes(each)))
    }),
  )
}

/** Integers of `size` bytes each; negative ones in two's complement. */
export function integers(size: number, littleEndian = false) {
  return (...values: number[]): Buffer =>
    bytes(
      values.map((value) => {
        const wide = Buffer.alloc(8)
        wide.writeBigUInt64BE(BigInt.asUintN(64, BigInt(value)))
        return littleEndian ? wide.subarray(8 - size).reverse() : wide.subarray(8 - size)
      }),
    )
}

export const u16be = integers(2)
export const u16le = integers(2, true)
export const u24le = integers(3, true)
export const u32be = integers(4)
export const u32le = integers(4, true)
export const u64be = integers(8)

export const zeros = (length: number): Buffer => Buffer.alloc(length)

export interface Size {
  width: number
  height: number
}
