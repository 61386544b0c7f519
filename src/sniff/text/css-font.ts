import { parseLength } from './css-lengths.ts'

const MEDIUM = 16
/** What `medium` is in browsers when the only family is `monospace`. */
const MONOSPACE_MEDIUM = 13
const MAX_FONT_SIZE = 10_000
/** Chromium's sizes, beside a `medium` of 16 pixels and one of 13. */
// biome-ignore format: a table
const KEYWORDS = new Map<string, readonly [number, number]>([
  ['xx-small', [9, 9]], ['x-small', [10, 10]], ['small', [13, 12]], ['medium', [16, 13]],
  ['large', [18, 16]], ['x-large', [24, 20]], ['xx-large', [32, 26]], ['xxx-large', [48, 39]],
])
// biome-ignore format: a table
const RELATIVE_KEYWORDS = new Map([
  ['larger', 1.2], ['smaller', 1 / 1.2], ['inherit', 1], ['initial', 1], ['unset', 1], ['revert', 1],
])
const STRING_OR_COMMENT = /"[^"]*"?|'[^']*'?|\/\*.*?(?:\*\/|$)/gs
const IMPORTANT = /!\s*important$/
/** A word of the `font` shorthand, or a function with its arguments. */
const WORD = /[^\s(/]*\((?:[^()]|\([^()]*\))*\)|\/\s*[^\s]+|[^\s/]+/g

interface Font {
  size?: string | undefined
  family?: string | undefined
}

/** A root element's font size in CSS pixels, from its presentation attributes and its `style`. */
export function rootFontSize(attributes: Font, style = ''): number {
  let { size, family } = attributes
  for (const [property, value] of declarations(style)) {
    if (property === 'font-family') family = value
    else if (property === 'font-size' && resolve(value) !== undefined) size = value
    else if (property === 'font') ({ size, family } = parseShorthand(value) ?? { size, family })
  }
  const isMonospace = family?.trim().toLowerCase() === 'monospace'
  const pixels = resolve(size?.trim().toLowerCase() ?? '', isMonospace)
  return Math.min(pixels ?? (isMonospace ? MONOSPACE_MEDIUM : MEDIUM), MAX_FONT_SIZE)
}

/** In lower case, and in the order of the cascade: a later one wins. */
function declarations(style: string): [property: string, value: string][] {
  const all = style
    .toLowerCase()
    .replace(STRING_OR_COMMENT, (text) => (text.startsWith('/') ? ' ' : 'string'))
    .split(';')
    .map((declaration) => declaration.trim())
  const important = all.filter((declaration) => IMPORTANT.test(declaration))
  return [...all, ...important].map((declaration) => {
    const [property = '', value = ''] = declaration.replace(IMPORTANT, '').split(':')
    return [property.trim(), value.trim()]
  })
}

/** The size follows the style and the weight, which may be a number; then a family must follow. */
function parseShorthand(value: string): Font | undefined {
  const words = (value.match(WORD) ?? []).filter((word) => !word.startsWith('/'))
  const at = words.findIndex((word) => Number.isNaN(Number(word)) && resolve(word) !== undefined)
  const family = words.slice(at + 1).join(' ')
  return at >= 0 && family ? { size: words[at], family } : undefined
}

function resolve(size: string, isMonospace = false): number | undefined {
  const inherited = isMonospace ? MONOSPACE_MEDIUM : MEDIUM
  const factor = RELATIVE_KEYWORDS.get(size)
  if (factor) return factor * inherited
  return KEYWORDS.get(size)?.[isMonospace ? 1 : 0] ?? parseLength(size, () => inherited, inherited)
}
