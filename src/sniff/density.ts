import type { Density } from './info.ts'

/** Units of length, as how many of them make an inch. */
export const INCH = 1
export const CENTIMETRE = 2.54
export const METRE = 0.0254

/** Converts pixels per `unit` to pixels per inch. Gives nothing unless all three are positive. */
export function density(x: number, y: number, unit: number | undefined): Density | undefined {
  const dpi = { x: tidy(x * (unit ?? 0)), y: tidy(y * (unit ?? 0)) }
  return dpi.x > 0 && dpi.y > 0 && Number.isFinite(dpi.x + dpi.y) ? dpi : undefined
}

/** In whole pixels per metre, 72 dpi becomes 72.009. A value so near a whole number is rounded. */
function tidy(dpi: number): number {
  const whole = Math.round(dpi)
  return Math.abs(dpi - whole) < METRE ? whole : Math.round(dpi * 100) / 100
}
