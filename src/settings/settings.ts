import type { z } from 'zod'
import { CACHING_SETTINGS } from './caching.ts'
import { FETCHING_SETTINGS } from './fetching.ts'
import type { Setting, Values } from './schemas.ts'
import { SERVING_SETTINGS } from './serving.ts'

/** These are also the options of `createProber`. */
export const LOOKUP_SETTINGS = { ...FETCHING_SETTINGS, ...CACHING_SETTINGS }
export const SERVICE_SETTINGS = { ...SERVING_SETTINGS, ...LOOKUP_SETTINGS }

type ReadonlyList<T> = T extends (infer Item)[] ? readonly Item[] : T
type Options<T extends Record<string, Setting>> = {
  [Name in keyof T]?: ReadonlyList<z.input<T[Name]['schema']>>
}

interface AwsEnv {
  /** Where the standard AWS variables are read, for `s3Buckets`. By default `process.env`. */
  awsEnv?: Record<string, string | undefined> | undefined
}

export type LookupSettings = Values<typeof LOOKUP_SETTINGS> & AwsEnv
export type ServiceSettings = Values<typeof SERVICE_SETTINGS> & AwsEnv

/** How URLs are fetched and cached: the service's settings of the same names, in camel case. */
export interface ProberOptions extends Options<typeof LOOKUP_SETTINGS>, AwsEnv {}
