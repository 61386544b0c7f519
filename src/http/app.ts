import { Hono } from 'hono'
import type { Logger } from 'pino'
import { ImgpeekError } from '../base/errors.ts'
import type { Lookup } from '../lookup/lookup.ts'
import { createKeyCheck } from './auth.ts'
import { type Call, failure, type Output, type Route } from './call.ts'
import { type Access, createEndpoint, type Env, type Frame } from './endpoint.ts'
import { createMetrics, type Observed } from './metrics.ts'
import { postBatch } from './routes/batch.ts'
import { createPageRoute, createSpecRoute, getFormats } from './routes/documents.ts'
import { deleteCache, getInfo, postInfo } from './routes/info.ts'
import { getHealth, getMetrics, getReadiness } from './routes/operations.ts'
import type { Services } from './routes/services.ts'

export interface AppOptions extends Observed {
  lookup: Lookup
  log: Logger
  settings: {
    apiKeys?: readonly string[] | undefined
    maxUploadBytes: number
    uploadIdleMs: number
    maxBatch: number
  }
}

type Row = [method: string, path: string, access: Access, route: Route]

export function createApp(options: AppOptions): Hono<Env> {
  const { lookup, log, traffic } = options
  const { apiKeys, maxUploadBytes, uploadIdleMs, maxBatch } = options.settings
  const metrics = createMetrics(options)
  const uploadLimit = { bytes: maxUploadBytes, source: 'IMGPEEK_MAX_UPLOAD_BYTES' }
  const services: Services = { lookup, metrics, uploadLimit, maxBatch }
  const checkKey = apiKeys && createKeyCheck(apiKeys)
  const frame: Frame = { log, metrics, traffic, checkKey, uploadIdleMs }

  const rows: Row[] = [
    ['GET', '/info', 'work', (call) => getInfo(call, services)],
    ['POST', '/info', 'work', (call) => postInfo(call, services)],
    ['POST', '/batch', 'work', (call) => postBatch(call, services)],
    ['DELETE', '/cache', 'work', (call) => deleteCache(call, services)],
    ['GET', '/formats', 'keyed', getFormats],
    ['GET', '/metrics', 'keyed', () => getMetrics(metrics)],
    ['GET', '/healthz', 'open', getHealth],
    ['GET', '/readyz', 'open', () => getReadiness(options)],
    ['GET', '/openapi.yaml', 'open', createSpecRoute()],
    ['GET', '/', 'open', createPageRoute()],
  ]

  const app = new Hono<Env>()
  for (const [method, path, access, route] of rows) {
    app.on(method, path, createEndpoint(path, access, route, frame))
  }
  app.notFound(createEndpoint('unmatched', 'open', (call) => refuse(call, rows), frame))
  return app
}

function refuse({ target, incoming }: Call, rows: readonly Row[]): Output {
  const [asked] = target.split('?', 1)
  const methods = rows.filter(([, path]) => path === asked).map(([method]) => method)
  if (methods.length === 0) {
    return failure(new ImgpeekError('not_found', 'No such route: see GET /openapi.yaml.'))
  }
  const hint =
    incoming.method === 'PUT' && methods.includes('POST') ? ' With curl -T, add -X POST.' : ''
  const error = new ImgpeekError(
    'method_not_allowed',
    `${asked} takes ${methods.join(' and ')}.${hint}`,
  )
  return failure(error, { allow: methods.join(', ').replace('GET', 'GET, HEAD') })
}
