import { isDeepStrictEqual } from 'node:util'
import { describeMiss, type Outcome, type Question, type Suite, valueAt } from './suite.ts'

interface Line extends Question {
  /** Fields of the answer or of the error by dotted name, `null` for absent; and the HTTP status. */
  expect: Record<string, unknown>
}

/** Any question, with the fields that its answer must have. */
export const expectedSuite: Suite<Line> = {
  list: 'expected.jsonl',
  heading: 'query',
  mark: (line, outcome) => new Map([[line.query || '(none)', judge(line, outcome)]]),
}

function judge({ expect }: Line, outcome: Outcome): string | undefined {
  const { status, ...fields } = expect
  // The library has no status, but it fails where the service would.
  const isAsMeant = outcome.status ? outcome.status === status : !outcome.code === (status === 200)
  if (status !== undefined && !isAsMeant) {
    return `${outcome.status ?? outcome.code ?? 'an answer'}, not ${status}. ${outcome.message ?? ''}`
  }
  const misses = Object.entries(fields).flatMap(([name, value]) => {
    const got = valueAt(outcome, name)
    return isDeepStrictEqual(got, value) ? [] : describeMiss(name, got, value)
  })
  return misses.join('; ') || undefined
}
