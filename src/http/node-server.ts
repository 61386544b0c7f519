import { randomUUID } from 'node:crypto'
import { createServer, type Server, STATUS_CODES } from 'node:http'
import type { Socket } from 'node:net'
import { getRequestListener } from '@hono/node-server'
import type { Hono } from 'hono'
import { ImgpeekError } from '../base/errors.ts'
import type { Env } from './env.ts'
import { invalidRequest, problemResponse } from './problem.ts'

/** Leaves room for a `data:` URL in the query. */
const MAX_HEADER_BYTES = 128 * 1024
/** Longer than a load balancer's own (60 s at AWS, 600 s at Google), so that the balancer closes first. */
const KEEP_ALIVE_MS = 620_000
const MAX_REQUEST_MS = 30 * 60_000
/** Node's own answer. A client that was just sending a request tries again after a 408, but not a 400. */
const TIMED_OUT = 'HTTP/1.1 408 Request Timeout\r\nConnection: close\r\n\r\n'

/** Node's HTTP server for the app. A request too malformed to reach the app still gets a problem. */
export function createNodeServer(app: Hono<Env>): Server {
  const listener = getRequestListener(app.fetch, {
    hostname: 'localhost',
    // We discard an unread body ourselves. The adapter would close the connection after 500 ms.
    autoCleanupIncoming: false,
    errorHandler() {
      const { status, headers, body } = refusal(invalidRequest('The target or Host is malformed.'))
      return new Response(body, { status, headers })
    },
  })
  const server = createServer(
    {
      maxHeaderSize: MAX_HEADER_BYTES,
      keepAliveTimeout: KEEP_ALIVE_MS,
      requestTimeout: MAX_REQUEST_MS,
    },
    listener,
  )
  // With this listener, Node leaves "100 Continue" to us. We send it when a route starts to read.
  server.on('checkContinue', listener)
  server.on('clientError', refuseMalformed)
  return server
}

function refuseMalformed(error: NodeJS.ErrnoException, socket: Socket): void {
  // If a response has begun, ours would corrupt it. Node's default handler makes the same check.
  const begun = (socket as { _httpMessage?: { headersSent: boolean } })._httpMessage?.headersSent
  if (!socket.writable || begun) return void socket.destroy()
  socket.write(error.code === 'ERR_HTTP_REQUEST_TIMEOUT' ? TIMED_OUT : toMessage(describe(error)))
  socket.destroySoon()
}

function toMessage(error: ImgpeekError): string {
  const { status, headers, body } = refusal(error)
  const fields = { ...headers, 'content-length': Buffer.byteLength(body), connection: 'close' }
  const head = Object.entries(fields).map(([name, value]) => `${name}: ${value}\r\n`)
  return `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${head.join('')}\r\n${body}`
}

function describe({ code }: NodeJS.ErrnoException): ImgpeekError {
  switch (code) {
    case 'HPE_HEADER_OVERFLOW':
      return new ImgpeekError(
        'too_large',
        `The URL and headers are over ${MAX_HEADER_BYTES} bytes.`,
      )
    case 'HPE_INVALID_URL':
      return invalidRequest('The request target has characters that must be percent-encoded.')
    default:
      return invalidRequest(`The request is not valid HTTP (${code}).`)
  }
}

function refusal(error: ImgpeekError): ReturnType<typeof problemResponse> {
  const response = problemResponse(error)
  response.headers['x-request-id'] = randomUUID()
  return response
}
