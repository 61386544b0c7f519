import type { z } from 'zod'

// What a stored value must be. The fields of every record are checked by plain functions, since a
// schema takes several times as long as the rest of a hit.

export type Check = (value: unknown) => boolean

export function isText(value: unknown): value is string {
  return typeof value === 'string'
}

export function isFlag(value: unknown): value is boolean {
  return typeof value === 'boolean'
}

export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0
}

export function isHeaderValue(value: unknown): value is string {
  return isText(value) && /^[\t\x20-\x7e\x80-\xff]+$/.test(value)
}

/** The value itself is then used: the schema's copy would lose its order, and a key `__proto__`. */
export function conformsTo(schema: z.ZodType): Check {
  return (value) => schema.safeParse(value).success
}

export function isAbsentOr(check: Check, value: unknown): boolean {
  return value === undefined || value === null || check(value)
}
