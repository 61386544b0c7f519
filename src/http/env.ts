import type { HttpBindings } from '@hono/node-server'
import type { Cancellation } from '../base/cancellation.ts'
import type { Lookup } from '../lookup/lookup.ts'
import type { ServiceSettings } from '../settings/settings.ts'
import type { RequestBody } from './body/request-body.ts'
import type { RequestLog } from './telemetry/request-log.ts'

/** What the routes that read images work with. */
export interface Services {
  lookup: Lookup
  settings: ServiceSettings
}

/** What the middleware gives every handler. */
export interface Env {
  Bindings: HttpBindings
  Variables: {
    requestId: string
    /** Cancelled when the response has been sent, the caller hangs up, or a shutdown cannot wait. */
    cancellation: Cancellation
    body: RequestBody
    log: RequestLog
  }
}
