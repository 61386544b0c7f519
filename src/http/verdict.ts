import { ImgpeekError } from '../base/errors.ts'
import type { Answer } from '../lookup/outcome.ts'
import { type Rules, violationsOf } from '../rules/rules.ts'
import type { ImageInfo } from '../sniff/info.ts'
import { type Problem, Rejection, toProblem } from './problem.ts'

export type Verdict = ImageInfo | ImgpeekError

/** One result of a batch. */
export type Item = { index: number } & ({ url: string } | { filename: string }) &
  ({ info: ImageInfo } | { error: Problem })

/** Holds an answer against the caller's rules. */
export function judge({ result, declared }: Answer, rules: Rules): Verdict {
  if (result instanceof ImgpeekError) return result
  const violations = violationsOf(result, declared, rules)
  return violations.length === 0 ? result : new Rejection(violations, result)
}

export function toItem(
  index: number,
  name: { url: string } | { filename: string },
  verdict: Verdict,
): Item {
  return verdict instanceof ImgpeekError
    ? { index, ...name, error: toProblem(verdict) }
    : { index, ...name, info: verdict }
}
