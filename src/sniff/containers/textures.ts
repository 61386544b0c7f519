import type { Color } from '../parts.ts'

/** Ranges of pixel formats. Graphics APIs give similar formats consecutive numbers. */
type Runs = readonly (readonly [first: number, last: number])[]

/** A texture of one or two channels holds data, such as heights or normals, and has no model. */
export function colorOfTexture(pixelFormat: number, withColour: Runs): Color {
  const hasColour = withColour.some(([first, last]) => pixelFormat >= first && pixelFormat <= last)
  return hasColour ? { model: 'rgb' } : {}
}
