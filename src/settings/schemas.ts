import { z } from 'zod'

export interface Setting {
  variable: string
  /** Checks the value, and holds its default. */
  schema: z.ZodDefault | z.ZodOptional
  help: string
  /** May also be read from the file that `<variable>_FILE` names. Errors must not repeat its value. */
  secret?: true
}

export function fileVariableOf({ variable, secret }: Setting): string | undefined {
  return secret && `${variable}_FILE`
}

/** The checked values of a table of settings. */
export type Values<T extends Record<string, Setting>> = {
  [Name in keyof T]: z.output<T[Name]['schema']>
}

/** The longest delay that a timer takes. */
export const MAX_TIMER = 2 ** 31 - 1

export const text = z.string('must be text')

export function integer(min: number, max = Number.MAX_SAFE_INTEGER): z.ZodInt {
  const range = max === Number.MAX_SAFE_INTEGER ? `${min} or more` : `from ${min} to ${max}`
  const error = `must be a whole number, ${range}`
  return z.int({ error }).min(min, { error }).max(max, { error })
}

export function listOf<Item extends z.ZodType>(item: Item): z.ZodArray<Item> {
  return z.array(item, 'must be a list')
}

/** Text that `parse` turns into a value, or refuses by giving `undefined`. */
export function parsedBy<T>(
  parse: (given: string) => T | undefined,
  complaint: (given: string) => string,
): z.ZodType<T, string> {
  return text.transform((given, context) => {
    const value = parse(given)
    if (value === undefined) context.addIssue(complaint(given))
    return value ?? z.NEVER
  })
}
