import { onTestFinished, vi } from 'vitest'

/**
 * Until the test ends, time passes by one millisecond for each turn of the event loop. A deadline
 * then leaves a slow machine as many turns as a fast one. It suits tests whose servers are all in
 * this process, since those make progress in every turn.
 */
export function useTurnClock() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance', 'Date'] })
  let isRunning = true
  function tick() {
    if (!isRunning || !vi.isFakeTimers()) return
    vi.advanceTimersByTime(1)
    setImmediate(tick)
  }
  tick()
  onTestFinished(() => {
    isRunning = false
    vi.useRealTimers()
  })
}

/** Until the test ends, the returned function moves `performance.now()` forward. No timer fires for it. */
export function skipTime() {
  let skippedMs = 0
  const realNow = performance.now.bind(performance)
  const now = { value: () => realNow() + skippedMs }
  vi.stubGlobal('performance', Object.create(performance, { now }))
  onTestFinished(() => void vi.unstubAllGlobals())
  return (ms) => {
    skippedMs += ms
  }
}
