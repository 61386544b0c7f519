import { createServer } from 'node:http'
import { createServer as createTlsServer } from 'node:https'
import { createServer as createTcpServer } from 'node:net'
import { listen } from './net.ts'

/** A real HTTP server. `handler` also gets the number of the request, from 1. */
export async function startOrigin(handler, { host = '127.0.0.1', tls } = {}) {
  const requests = []
  const onRequest = (request, response) => {
    requests.push({ url: request.url, headers: request.headers })
    handler(request, response, requests.length)
  }
  const server = tls ? createTlsServer(tls, onRequest) : createServer(onRequest)
  const state = await listen(server, host)
  return Object.assign(state, {
    url: `${tls ? 'https' : 'http'}://${host}:${state.port}`,
    requests,
    ranges: () => requests.map(({ headers }) => headers.range),
  })
}

/** A server that answers each request with bytes of the test's choosing. */
export async function startRawOrigin(onRequest) {
  const server = createTcpServer((socket) => socket.on('data', () => onRequest(socket)))
  const state = await listen(server)
  return Object.assign(state, { url: `http://127.0.0.1:${state.port}` })
}
