import { isDeepStrictEqual } from 'node:util'
import { describeMiss, type Marks, type Outcome, type Question, type Suite } from './suite.ts'

/** Fields go by dotted names, such as `color.model`. One that is not named must be absent. */
interface Line extends Question {
  expect: Record<string, unknown>
  /** Values that are all defensible; `null` stands for none. */
  anyOf?: Record<string, unknown[]>
  unjudged?: string[]
}

const PARTS = ['metadata', 'location', 'color'] as const
const NEVER_JUDGED = ['metadata.headline']
const RELATIVE_TOLERANCE = 0.005
const TOLERANCES: Record<string, number> = {
  'location.latitude': 0.00001,
  'location.longitude': 0.00001,
  'location.altitude': 0.05,
}

export const metadataSuite: Suite<Line> = {
  list: 'metadata.jsonl',
  heading: 'field',
  query: `include=${PARTS.join(',')}`,
  mark({ expect, anyOf = {}, unjudged = [] }, outcome): Marks {
    // A refusal misses nothing if no value is required, as of a file that holds no image.
    const isOwed = Object.keys(expect).length > 0 || outcome.code !== 'corrupt_image'
    if (outcome.code && isOwed)
      return new Map([['(an answer)', `${outcome.code}: ${outcome.message}`]])
    const given = flatten(outcome)
    const marks: Marks = new Map()
    for (const name of Object.keys({ ...expect, ...anyOf, ...given })) {
      if (unjudged.includes(name) || NEVER_JUDGED.includes(name)) continue
      const allowed = anyOf[name] ?? [expect[name] ?? null]
      const isRight = allowed.some((value) => agrees(name, given[name] ?? null, value))
      marks.set(name, isRight ? undefined : describeMiss(name, given[name], ...allowed))
    }
    return marks
  },
}

function flatten(outcome: Outcome): Record<string, unknown> {
  const fields = PARTS.flatMap((part) =>
    Object.entries(outcome[part] ?? {}).map(([name, value]) => [`${part}.${name}`, value]),
  )
  return Object.fromEntries(outcome.progressive ? [...fields, ['progressive', true]] : fields)
}

function agrees(name: string, got: unknown, value: unknown): boolean {
  if (typeof got === 'number' && typeof value === 'number') {
    return Math.abs(got - value) <= (TOLERANCES[name] ?? RELATIVE_TOLERANCE * Math.abs(value))
  }
  const areSets = name === 'metadata.keywords' && Array.isArray(got) && Array.isArray(value)
  return areSets ? isDeepStrictEqual(new Set(got), new Set(value)) : isDeepStrictEqual(got, value)
}
