import type { Color } from '../parts.ts'

/** Graphics APIs number their pixel formats, with like ones in runs. */
type Runs = readonly (readonly [first: number, last: number])[]

/** A texture of one or two channels holds data, such as heights or normals, and has no model. */
export function colorOfTexture(pixelFormat: number, withColour: Runs): Color {
  const hasColour = withColour.some(([first, last]) => pixelFormat >= first && pixelFormat <= last)
  return hasColour ? { model: 'rgb' } : {}
}
