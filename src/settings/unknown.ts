import { nearest } from '../base/nearest.ts'
import { fileVariableOf, type Setting } from './schemas.ts'
import { SERVICE_SETTINGS } from './settings.ts'

export interface UnknownVariable {
  variable: string
  /** The real name that was most likely meant. */
  nearest: string
}

const PREFIX = /^IMGPEEK_/i
/** What Kubernetes sets in every pod for a Service named `imgpeek`, or `imgpeek-redis` and the like. */
const SERVICE_LINK = /^IMGPEEK_(?:PORT[=_]|(?:\w+_)?(?:SERVICE_|PORT_\d|PORT=\w+:\/\/))/

const KNOWN = Object.values<Setting>(SERVICE_SETTINGS).flatMap((setting) =>
  [setting.variable, fileVariableOf(setting) ?? []].flat(),
)

/** The variables that start with `IMGPEEK_` but are not settings. */
export function findUnknownVariables(env: NodeJS.ProcessEnv): UnknownVariable[] {
  return Object.keys(env)
    .filter((name) => PREFIX.test(name) && !KNOWN.includes(name))
    .filter((name) => !SERVICE_LINK.test(`${name}=${env[name]}`))
    .map((variable) => ({ variable, nearest: nearest(variable, KNOWN, withoutPrefix) }))
}

/** Names are compared without the prefix, so that `IMGPEEK_REDIS_URL` finds `REDIS_URL`. */
function withoutPrefix(name: string): string {
  return name.replace(PREFIX, '')
}
