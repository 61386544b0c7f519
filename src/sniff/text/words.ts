import { noneOf } from './scanner.ts'

export const isLineCharacter = noneOf('\r\n')

/** A run of decimal digits as a number; nothing for any other word. */
export function parseCount(word: string | undefined): number | undefined {
  return word !== undefined && /^\d{1,15}$/.test(word) ? Number(word) : undefined
}
