import type { TagValue } from '../../parts.ts'
import { parseNumber } from '../coordinates.ts'

// What a block's value gives as each type of field. An empty or senseless one gives nothing.

export type Value = TagValue | undefined

/** Of a list, the first; of several languages, the default, or else the first. */
export function text(value: Value): string | undefined {
  if (typeof value !== 'object') return typeof value === 'string' && value ? value : undefined
  if (Array.isArray(value)) return text(value[0])
  // A structure's keys have prefixes, and its fields are not the image's own.
  const languages = Object.keys(value).filter((key) => !key.includes(':'))
  const language = languages.find((key) => key.toLowerCase() === 'x-default') ?? languages[0]
  return language === undefined ? undefined : text(value[language])
}

export function list(value: Value): string[] | undefined {
  const items = (Array.isArray(value) ? value : [value]).flatMap((item) => text(item) ?? [])
  return items.length > 0 ? [...new Set(items)] : undefined
}

export function number(value: Value): number | undefined {
  const first = Array.isArray(value) ? value[0] : value
  const parsed = typeof first === 'string' ? parseNumber(first) : first
  return typeof parsed === 'number' && Number.isFinite(parsed) ? parsed + 0 : undefined
}

/** Cameras write 0 for what they do not know. */
export function positive(value: Value): number | undefined {
  const parsed = number(value)
  return parsed !== undefined && parsed > 0 ? parsed : undefined
}

/** From -1, for a rejected picture, to 5. */
export function rating(value: Value): number | undefined {
  return within({ min: -1, max: 5 }, value)
}

export function within(
  { min, max }: { min: number; max: number },
  value: Value,
): number | undefined {
  const parsed = number(value)
  return parsed !== undefined && parsed >= min && parsed <= max ? parsed : undefined
}

/** The last segment of a term's URI. */
export function term(value: Value): string | undefined {
  const uri = text(value)?.replace(/\/$/, '')
  return uri?.slice(uri.lastIndexOf('/') + 1) || undefined
}
