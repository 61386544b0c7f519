import { calculate } from './css-calc.ts'

/** No real length is written with more characters. The limit also bounds how deep brackets nest. */
const MAX_LENGTH_CHARACTERS = 1024

const NUMBER = /[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?/y
/** CSS pixels per unit. Viewport units are left out, since they need a page around the image. */
const ABSOLUTE_UNITS = new Map([
  ['', 1],
  ['px', 1],
  ['in', 96],
  ['cm', 96 / 2.54],
  ['mm', 96 / 25.4],
  ['q', 96 / 101.6],
  ['pt', 96 / 72],
  ['pc', 16],
])
/** Ems per unit. With no font to measure, CSS takes `ex` and `ch` as half an em. */
const FONT_UNITS = new Map([
  ['em', 1],
  ['rem', 1],
  ['ic', 1],
  ['ex', 0.5],
  ['rex', 0.5],
  ['ch', 0.5],
  ['rch', 0.5],
])

export function numberAt(text: string, at: number): string | undefined {
  NUMBER.lastIndex = at
  return NUMBER.test(text) ? text.slice(at, NUMBER.lastIndex) : undefined
}

/**
 * A length in CSS pixels; nothing if it is not valid. A percentage is valid only where there is a
 * `whole` for it to be part of.
 */
export function parseLength(text: string, em: () => number, whole?: number): number | undefined {
  const units = (unit: string): number | undefined => {
    if (unit === '%') return whole && whole / 100
    const ems = FONT_UNITS.get(unit)
    return ems ? ems * em() : ABSOLUTE_UNITS.get(unit)
  }
  const length = withoutComments(text).trim().toLowerCase()
  const number = numberAt(length, 0)
  if (number) {
    const pixels = Number(number) * (units(length.slice(number.length)) ?? Number.NaN)
    return pixels >= 0 ? pixels : undefined
  }
  if (!length.includes('(') || length.length > MAX_LENGTH_CHARACTERS) return undefined
  const { value, power } = calculate(length, units)
  // A calculation is clamped to the allowed range, where a plain negative length is not valid.
  return (power === 0 || power === 1) && Number.isFinite(value) ? Math.max(0, value) : undefined
}

function withoutComments(css: string): string {
  return css.includes('/*') ? css.replace(/\/\*.*?(?:\*\/|$)/gs, ' ') : css
}
