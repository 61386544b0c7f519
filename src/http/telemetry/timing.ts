import type { Step } from '../../base/timeline.ts'
import type { LookupResult } from '../../lookup/result.ts'

export type EndedStep = Step & { endedAt: number }

/** Cuts steps to the time from `since` until now. A shared fetch may start earlier and end later. */
export function clip(steps: readonly Step[], since: number): EndedStep[] {
  const clipped: EndedStep[] = []
  let reached = since
  for (const { stage, host, status, startedAt, endedAt = performance.now() } of steps) {
    if (endedAt < reached) continue
    clipped.push({ stage, host, status, startedAt: Math.max(startedAt, reached), endedAt })
    reached = endedAt
  }
  return clipped
}

export function msByStage(steps: readonly Step[], since: number): Record<Step['stage'], number> {
  const ms = { cache: 0, queue: 0, origin: 0 }
  for (const step of clip(steps, since)) ms[step.stage] += step.endedAt - step.startedAt
  return ms
}

/** The `Server-Timing` of a lookup whose request came at `since`. */
export function serverTiming({ steps, cost }: LookupResult, since: number): string {
  const { cache, queue, origin } = msByStage(steps, since)
  const desc = `requests=${cost?.requests ?? 0} bytes=${cost?.bytes ?? 0}`
  return `cache;dur=${tenths(cache)}, queue;dur=${tenths(queue)}, origin;dur=${tenths(origin)};desc="${desc}"`
}

function tenths(ms: number): number {
  return Math.round(ms * 10) / 10
}
