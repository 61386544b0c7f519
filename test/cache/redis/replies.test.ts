import { expect, onTestFinished, test, vi } from 'vitest'
import { Replies } from '../../../src/cache/redis/replies.ts'

/** Sends `count` commands to a node that answers one every `gapMs`. Gives when the first fails. */
async function firstFailureMs(count, gapMs) {
  vi.useFakeTimers({ now: 0 })
  onTestFinished(() => void vi.useRealTimers())
  const replies = new Replies({})
  let failedAt: number
  for (let n = 1; n <= count; n++) {
    const command = new Promise((resolve) => setTimeout(resolve, n * gapMs))
    replies.to(command).catch(() => (failedAt ??= Date.now()))
  }
  await vi.advanceTimersByTimeAsync(6000)
  return failedAt
}

test.each([
  ['a lone command that is answered in time', 1, 200, undefined],
  ['a lone command to a stalled node', 1, 60_000, 250],
  ['a backlog that is answered steadily', 1000, 4, undefined],
  ['a backlog for a stalled node', 1000, 60_000, 1000],
  ['a short backlog that trickles', 11, 100, 350],
  ['a long backlog that trickles', 1000, 100, 5000],
])('the wait for %s', async (_, count, gapMs, expected) => {
  expect(await firstFailureMs(count, gapMs)).toBe(expected)
})
