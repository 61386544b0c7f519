import { yieldIfLate } from '../base/turn.ts'

const CHECK_MS = 25
/** With fewer jobs ending between two checks, they wait for origins and not for the processor. */
const BRISK_COUNT = 25
const WIDENING = 4

/**
 * Runs the jobs in order, `width` at once for as long as they end briskly: what a waiting lookup
 * holds outlives the young generation, and collecting it later costs a third of a batch's time. Once
 * they slow down the rest start too, so that a slow origin holds up no other.
 */
export function pace<T>(
  jobs: readonly T[],
  width: number,
  run: (job: T) => Promise<void>,
): Promise<void> {
  const { length } = jobs
  let started = 0
  let ended = 0
  let endedAtCheck = 0
  let check: NodeJS.Timeout | undefined

  return new Promise<void>((resolve, reject) => {
    async function work(): Promise<void> {
      while (started < length) {
        const late = yieldIfLate()
        if (late) {
          await late
          continue
        }
        await run(jobs[started++] as T)
        if (++ended === length) resolve()
      }
    }
    /** One by one, so that the time that each has taken is seen before the next starts. */
    async function addWorkers(count: number): Promise<void> {
      for (let left = count; left > 0 && started < length; left--) {
        work().catch(reject)
        await yieldIfLate()
      }
    }

    if (length === 0) resolve()
    void addWorkers(width)
    check = setInterval(() => {
      if (started === length) clearInterval(check)
      else if (ended - endedAtCheck < BRISK_COUNT)
        void addWorkers((started - ended) * (WIDENING - 1))
      endedAtCheck = ended
    }, CHECK_MS)
  }).finally(() => clearInterval(check))
}
