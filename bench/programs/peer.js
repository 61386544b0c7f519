// A peer behind a few lines of Hono, as a user would write it. The argument names which.
import { serve } from '@hono/node-server'
import { Hono } from 'hono'
import { imageSize } from 'image-size'
import { pino } from 'pino'
import probe from 'probe-image-size'
import { Agent, request } from 'undici'

const CONSTANT = { format: 'jpeg', mime: 'image/jpeg', width: 4000, height: 3000 }
const name = process.argv[2]
// As many connections to an origin as imgpeek opens.
const dispatcher = new Agent({ connections: 20 })
const log = pino({ level: process.env.LOG_LEVEL ?? 'info' }, pino.destination({ sync: true }))

/** Answers, with a log line like imgpeek's. */
function answer(context, startedAt, info) {
  const ms = Math.round((performance.now() - startedAt) * 100) / 100
  const { method } = context.req
  if (log.isLevelEnabled('info')) {
    const id = crypto.randomUUID()
    log.info({ id, method, route: '/info', status: 200, code: 'ok', ms }, 'request')
  }
  return context.json(info)
}

/** The least that any lookup by range must do: fetch 16 KiB, and nothing with it. */
async function fetchRange(url) {
  const { statusCode, body } = await request(url, {
    headers: { range: 'bytes=0-16383' },
    dispatcher,
  })
  await body.dump()
  return statusCode === 206 ? CONSTANT : {}
}

const lookUp = { range: fetchRange, 'probe-image-size': probe }[name]

const app = new Hono()
if (name === 'bare') {
  app.get('/info', (context) => answer(context, performance.now(), CONSTANT))
} else {
  app.get('/info', async (context) => {
    const startedAt = performance.now()
    const info = await lookUp(context.req.query('url'))
    return answer(context, startedAt, info)
  })
}
app.post('/info', async (context) =>
  answer(context, performance.now(), imageSize(Buffer.from(await context.req.arrayBuffer()))),
)
serve({ fetch: app.fetch, hostname: '127.0.0.1', port: Number(process.env.PORT) })
