import { Hono } from 'hono'
import { expect, test } from 'vitest'
import { createNodeServer } from '../../src/http/node-server.ts'
import { listen, openSocket } from '../support/net.ts'

test.each(['', 'GET / HTTP/1.1\r\nHost:'])(
  'a connection that falls silent after %j gets a 408',
  async (sent) => {
    const server = createNodeServer(new Hono())
    Object.assign(server, { headersTimeout: 100, connectionsCheckingInterval: 20 })
    const client = await openSocket(`http://127.0.0.1:${(await listen(server)).port}`)
    client.socket.write(sent)
    await client.closed
    expect(client.received).toBe('HTTP/1.1 408 Request Timeout\r\nConnection: close\r\n\r\n')
  },
)
