import { describeMiss, type Outcome, type Question, type Suite, valueAt } from './suite.ts'

/** A video, audio or camera raw file. */
interface Line extends Question {
  kind: string
  /** Values by dotted name, `null` for absent. Itself `null` for a file that must be refused. */
  expect: Record<string, unknown> | null
  /** Fields that may also be absent. */
  optional?: string[]
}

const TOLERANCES: Record<string, number> = {
  width: 1,
  height: 1,
  duration: 0.1,
  'location.latitude': 0.0001,
  'location.longitude': 0.0001,
}

export const mediaSuite: Suite<Line> = {
  list: 'media.jsonl',
  heading: 'with also',
  query: 'also=video,raw&include=metadata,location',
  mark: (line, outcome) =>
    new Map([[String(line.expect?.format ?? line.kind), judge(line, outcome)]]),
}

/** Runs after `mediaSuite`, so that a service has the answers in its cache and must still refuse. */
export const mediaRefusedSuite: Suite<Line> = {
  list: 'media.jsonl',
  heading: 'refused without also',
  mark: ({ kind }, outcome) => new Map([[kind, judgeRefusal(outcome)]]),
}

function judge({ expect, optional = [] }: Line, outcome: Outcome): string | undefined {
  if (expect === null) return judgeRefusal(outcome)
  if (outcome.code) return `${outcome.code}: ${outcome.message}`
  const misses = Object.entries(expect).flatMap(([name, value]) => {
    const got = valueAt(outcome, name)
    const isRight = agrees(name, got, value) || (got === null && optional.includes(name))
    return isRight ? [] : describeMiss(name, got, value)
  })
  return misses.join('; ') || undefined
}

function judgeRefusal({ code, message, format }: Outcome): string | undefined {
  if (code === 'unsupported_format') return undefined
  return `not refused as unsupported_format, but got ${code ? `${code}: ${message}` : format}`
}

function agrees(name: string, got: unknown, value: unknown): boolean {
  // A label without an offset gives only the local time, even where the file has an offset too.
  if (name === 'metadata.takenAt' && typeof got === 'string') {
    return got === value || got.replace(/[+-]\d\d:\d\d$/, '') === value
  }
  if (typeof got !== 'number' || typeof value !== 'number') return got === value
  return Math.abs(got - value) <= (TOLERANCES[name] ?? 0)
}
