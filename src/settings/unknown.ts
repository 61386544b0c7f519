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

/** The variables that look like ours and set nothing. */
export function findUnknownVariables(env: NodeJS.ProcessEnv): UnknownVariable[] {
  return Object.keys(env)
    .filter((name) => PREFIX.test(name) && !KNOWN.includes(name))
    .filter((name) => !SERVICE_LINK.test(`${name}=${env[name]}`))
    .map((variable) => ({ variable, nearest: nearestTo(variable) }))
}

/** The prefix does not count, so that `IMGPEEK_REDIS_URL` finds `REDIS_URL`. */
function nearestTo(variable: string): string {
  const stem = variable.replace(PREFIX, '').toUpperCase()
  const distanceTo = (name: string): number => editDistance(stem, name.replace(PREFIX, ''))
  return KNOWN.reduce((best, name) => (distanceTo(name) < distanceTo(best) ? name : best))
}

/** Counts insertions and deletions only, so that a name cut short stays near to the whole one. */
function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, column) => column)
  for (const letter of from) {
    let left = Infinity
    above = above.map((cost, column, row) => {
      const kept = to[column - 1] === letter ? (row[column - 1] as number) : Infinity
      left = Math.min(kept, cost + 1, left + 1)
      return left
    })
  }
  return above[to.length] as number
}
