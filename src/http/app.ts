import { type Handler, Hono } from 'hono'
import { asImgpeekError, ImgpeekError } from '../base/errors.ts'
import type { Env, Services } from './env.ts'
import { requireKey } from './middleware/api-keys.ts'
import { type InFlight, refuseWhileDraining } from './middleware/draining.ts'
import { groupWrites } from './middleware/group-writes.ts'
import { lifecycle } from './middleware/lifecycle.ts'
import { type ObserveOptions, observe } from './middleware/observe.ts'
import { problemResponse } from './problem.ts'
import { postBatch } from './routes/batch.ts'
import { getPage, getReference, getSpec, redirectToReference } from './routes/documents.ts'
import { getFormats } from './routes/formats.ts'
import { deleteCache, getInfo, postInfo } from './routes/info.ts'
import { getMetrics, getReadiness } from './routes/operations.ts'
import { createMetrics, type Observed } from './telemetry/metrics.ts'

export interface AppOptions extends Observed, Services, Omit<ObserveOptions, 'metrics'> {
  inFlight: InFlight
}

export function createApp(options: AppOptions): Hono<Env> {
  const { lookup, log, inFlight, memory, settings, startTrace } = options
  const metrics = createMetrics(options)
  const services = { lookup, settings }
  const keyed = requireKey(settings.apiKeys)
  const keyedForMetrics = requireKey(settings.apiKeys, settings.metricsKey)
  const working = refuseWhileDraining(inFlight)

  const app = new Hono<Env>()
  app.use(lifecycle({ inFlight, memory, uploadIdleMs: settings.uploadIdleMs }))
  app.use(observe({ log, metrics, startTrace }), groupWrites())

  app.get('/info', keyed, working, getInfo(services))
  app.post('/info', keyed, working, postInfo(services))
  app.post('/batch', keyed, working, postBatch(services))
  app.delete('/cache', keyed, working, deleteCache(services))
  app.get('/formats', keyed, getFormats())
  app.get('/metrics', keyedForMetrics, getMetrics(metrics))
  app.get('/healthz', (c) => c.json({ status: 'ok' }))
  app.get('/readyz', getReadiness(options))
  app.get('/openapi.yaml', getSpec())
  app.get('/docs', getReference())
  app.get('/docs/', redirectToReference())
  app.get('/', getPage())
  app.all('*', refuseUnrouted(app))

  app.onError((error, c) => {
    const { body, status, headers } = problemResponse(asImgpeekError(error))
    return c.body(body, status, headers)
  })
  return app
}

function refuseUnrouted({ routes }: Hono<Env>): Handler {
  return (c) => {
    const here = routes.filter(({ path, method }) => path === c.req.path && method !== 'ALL')
    const methods = [...new Set(here.map(({ method }) => method))]
    if (methods.length === 0) {
      throw new ImgpeekError('not_found', 'No such route: see GET /docs.')
    }
    const isCurlUpload = c.req.method === 'PUT' && methods.includes('POST')
    const hint = isCurlUpload ? ' With curl -T, add -X POST.' : ''
    c.header('allow', methods.join(', ').replace('GET', 'GET, HEAD'))
    const message = `${c.req.path} takes ${methods.join(' and ')}.${hint}`
    throw new ImgpeekError('method_not_allowed', message)
  }
}
