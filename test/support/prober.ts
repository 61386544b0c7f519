import { onTestFinished } from 'vitest'
import { createProber } from '../../src/index.ts'

/** A prober that may reach 127.0.0.1, until the test ends. */
export function openProber(options) {
  const prober = createProber({ allowNetworks: ['127.0.0.1/32'], ...options })
  onTestFinished(prober.close)
  return prober
}
