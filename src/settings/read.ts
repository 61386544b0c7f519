import { z } from 'zod'
import { ImgpeekError } from '../base/errors.ts'
import { wholeNumber } from '../base/headers.ts'
import { quote } from '../base/text.ts'
import { checkRedisMode } from './caching.ts'
import type { Setting } from './schemas.ts'
import {
  LOOKUP_SETTINGS,
  type LookupSettings,
  SERVICE_SETTINGS,
  type ServiceSettings,
} from './settings.ts'

/** Reads the service's settings from the environment, where empty means unset. */
export function readEnvironment(env: NodeJS.ProcessEnv): ServiceSettings {
  const table: Record<string, Setting> = SERVICE_SETTINGS
  const given: Record<string, unknown> = {}
  for (const [name, { variable, schema }] of Object.entries(table)) {
    const text = env[variable]?.trim()
    if (text) given[name] = fromText(text, schema)
  }
  return check(schemaOf<ServiceSettings>(table), given, (name) => table[name]?.variable)
}

export function readProberOptions(options: unknown): LookupSettings {
  // A program's own list may be of any length, so its queue has no limit.
  const { maxQueue } = LOOKUP_SETTINGS
  const schema = maxQueue.schema.unwrap().default(Number.MAX_SAFE_INTEGER)
  return check(schemaOf({ ...LOOKUP_SETTINGS, maxQueue: { ...maxQueue, schema } }), options)
}

/** Parses, or throws every complaint, each after the name that the user knows the value by. */
export function check<T>(
  schema: z.ZodType<T>,
  value: unknown,
  nameOf: (key: string) => string | undefined = String,
): T {
  const { data, error } = schema.safeParse(value)
  if (!error) return data
  const complaints = error.issues.map((issue) =>
    issue.code === 'unrecognized_keys'
      ? `${issue.keys.map(quote).join(', ')}: no such option.`
      : `${nameOf(String(issue.path[0] ?? 'options'))} ${issue.message}.`,
  )
  throw new ImgpeekError('invalid_request', [...new Set(complaints)].join(' '))
}

function schemaOf<T extends LookupSettings>(table: Record<string, Setting>): z.ZodType<T> {
  const shape = Object.entries(table).map(([name, { schema }]) => [name, schema])
  const object: z.ZodType = z.strictObject(Object.fromEntries(shape), 'must be an object')
  return (object as z.ZodType<T>).superRefine(checkRedisMode)
}

function fromText(text: string, schema: Setting['schema']): unknown {
  const kind = schema.unwrap()
  if (kind instanceof z.ZodNumber) return wholeNumber(text) ?? Number.NaN
  if (kind instanceof z.ZodArray) return text.split(/\s*,\s*/).filter(Boolean)
  return kind instanceof z.ZodEnum ? text.toLowerCase() : text
}
