import { readFileSync } from 'node:fs'
import { z } from 'zod'
import { ImgpeekError } from '../base/errors.ts'
import { quote } from '../base/text.ts'
import { checkRedisMode } from './caching.ts'
import { fileVariableOf, type Setting } from './schemas.ts'
import {
  LOOKUP_SETTINGS,
  type LookupSettings,
  SERVICE_SETTINGS,
  type ServiceSettings,
} from './settings.ts'

const FLAGS = new Map(Object.entries({ true: true, false: false }))

/** This cannot be a `z.record`, which refuses `process.env`. */
const awsEnv = z.custom((env) => Object(env) === env, 'must be an object').optional()

/** Reads the service's settings from the environment, where empty means unset. */
export function readEnvironment(env: NodeJS.ProcessEnv): ServiceSettings {
  const table: Record<string, Setting> = SERVICE_SETTINGS
  const aws = Object.entries(env).filter(([name]) => name.startsWith('AWS_'))
  const given: Record<string, unknown> = { awsEnv: Object.fromEntries(aws) }
  const sources: Record<string, string> = {}
  for (const [name, setting] of Object.entries(table)) {
    const { source, text } = readSetting(setting, env)
    sources[name] = source
    if (text) given[name] = fromText(text, setting.schema)
  }
  return check(schemaOf<ServiceSettings>(table), given, (name) => sources[name])
}

/** A setting's text, and the variable that gave it. Errors omit the path: it may be the secret, set by mistake. */
function readSetting(
  setting: Setting,
  env: NodeJS.ProcessEnv,
): { source: string; text: string | undefined } {
  const direct = { source: setting.variable, text: env[setting.variable]?.trim() }
  const source = fileVariableOf(setting)
  const path = source && env[source]?.trim()
  if (!path) return direct

  const refusal = (why: string): ImgpeekError =>
    new ImgpeekError('invalid_request', `${source} ${why}.`)
  if (direct.text) throw refusal(`and ${direct.source} are both set: keep one`)
  let text: string
  try {
    text = readFileSync(path, 'utf8').trim()
  } catch (error) {
    throw refusal(`names a file that cannot be read (${(error as NodeJS.ErrnoException).code})`)
  }
  // If this counted as unset, a secret that failed to arrive would leave the service open.
  if (!text) throw refusal('names an empty file')
  return { source, text }
}

export function readProberOptions(options: unknown): LookupSettings {
  // A program's own list may be of any length, so its queue has no limit.
  const { maxQueue } = LOOKUP_SETTINGS
  const schema = maxQueue.schema.unwrap().default(Number.MAX_SAFE_INTEGER)
  return check(schemaOf({ ...LOOKUP_SETTINGS, maxQueue: { ...maxQueue, schema } }), options)
}

/** Parses a value, or throws one error that lists every problem. `nameOf` gives each setting's name. */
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
  const object: z.ZodType = z.strictObject(
    { ...Object.fromEntries(shape), awsEnv },
    'must be an object',
  )
  return (object as z.ZodType<T>).superRefine(checkRedisMode)
}

function fromText(text: string, schema: Setting['schema']): unknown {
  const kind = schema.unwrap()
  if (kind instanceof z.ZodNumber) return /^\d+(\.\d+)?$/.test(text) ? Number(text) : Number.NaN
  if (kind instanceof z.ZodBoolean) return FLAGS.get(text.toLowerCase()) ?? text
  if (kind instanceof z.ZodArray) return text.split(/\s*[,\n]\s*/).filter(Boolean)
  return kind instanceof z.ZodEnum ? text.toLowerCase() : text
}
