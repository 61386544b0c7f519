// A peer behind a few lines of Hono, as a user would write it. The argument names which.
import { serve } from '@hono/node-server'
import { Hono } from 'hono'
import { imageMeta } from 'image-meta'
import { imageSize } from 'image-size'
import { pino } from 'pino'
import probe from 'probe-image-size'
import { endOfTurn } from '../../dist/base/turn.js'

const CONSTANT = { format: 'jpeg', mime: 'image/jpeg', width: 4000, height: 3000 }
const fromBytes = {
  'image-size': imageSize,
  'image-meta': imageMeta,
  'probe-image-size': probe.sync,
}
const name = process.argv[2]
const log = pino({ level: process.env.LOG_LEVEL ?? 'info' }, pino.destination({ sync: true }))

/** Answers, with a log line like imgpeek's. */
function answer(context, startedAt, info) {
  const ms = Math.round((performance.now() - startedAt) * 100) / 100
  const { method } = context.req
  log.info(
    { id: crypto.randomUUID(), method, route: '/info', status: 200, code: 'ok', ms },
    'request',
  )
  return context.json(info)
}

const bytesOf = async (message) => Buffer.from(await message.arrayBuffer())
const fromUrl =
  name === 'probe-image-size'
    ? probe
    : async (url) => fromBytes[name](await bytesOf(await fetch(url)))

const app = new Hono()
if (name === 'bare') {
  app.get('/info', (context) => answer(context, performance.now(), CONSTANT))
} else if (name === 'bare-grouped') {
  // With imgpeek's own trick, to tell its gain from the cost of the rest.
  app.get('/info', async (context) => {
    const startedAt = performance.now()
    await endOfTurn()
    return answer(context, startedAt, CONSTANT)
  })
} else {
  app.get('/info', async (context) =>
    answer(context, performance.now(), await fromUrl(context.req.query('url'))),
  )
  app.post('/info', async (context) =>
    answer(context, performance.now(), fromBytes[name](await bytesOf(context.req))),
  )
}
serve({ fetch: app.fetch, hostname: '127.0.0.1', port: Number(process.env.PORT) })
