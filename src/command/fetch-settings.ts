import { isS3Url } from '../origin/s3/address.ts'
import { FETCHING_SETTINGS } from '../settings/fetching.ts'
import { check } from '../settings/read.ts'
import type { ProberOptions } from '../settings/settings.ts'
import { FETCH_FLAGS, type FetchFlags, type ProbeCommand } from './arguments.ts'

/** Like curl, the command reaches whatever its user names. */
const ALL_NETWORKS = ['0.0.0.0/0', '::/0']
/** The prober's own limit for all hosts together, which `--concurrency` may raise. */
const OVERALL_CONCURRENCY = 256

/** @throws {ImgpeekError} If a flag has a value that the setting behind it does not take. */
export function checkFetchFlags(given: FetchFlags): void {
  for (const setting of Object.keys(given) as (keyof FetchFlags)[]) {
    check<unknown>(
      FETCHING_SETTINGS[setting].schema,
      given[setting],
      () => `--${FETCH_FLAGS[setting]}`,
    )
  }
}

export function proberOptions(command: ProbeCommand): ProberOptions {
  const { fetching, publicOnly, inputs, timeoutMs, concurrency } = command
  const options: ProberOptions = {
    ...fetching,
    allowNetworks: publicOnly ? [] : ALL_NETWORKS,
    s3Buckets: publicOnly && !inputs.some(isS3Url) ? [] : ['*'],
    // This is the prober's deadline, since a call's own `timeout` cannot be longer than that.
    timeoutMs,
  }
  if (concurrency === undefined) return options
  return {
    ...options,
    concurrency: Math.max(concurrency, OVERALL_CONCURRENCY),
    originConcurrency: concurrency,
    originConcurrencyNoRange: concurrency,
  }
}
