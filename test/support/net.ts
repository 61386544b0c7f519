import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished, vi } from 'vitest'

/** Listens on a free loopback port until the test ends, and keeps track of the open sockets. */
export async function listen(server, host = '127.0.0.1') {
  const state = { port: 0, connections: 0, sockets: new Set() }
  server.on('connection', (socket) => {
    state.connections++
    state.sockets.add(socket)
    socket.on('error', () => {}).on('close', () => state.sockets.delete(socket))
  })
  await once(server.listen(0, host), 'listening')
  onTestFinished(() => {
    server.close()
    for (const socket of state.sockets) socket.destroy()
  })
  state.port = server.address().port
  return state
}

/** A bare socket to a server, for what no HTTP client would send. */
export async function openSocket(url) {
  const socket = connect(Number(new URL(url).port), '127.0.0.1')
  const client = { socket, received: '', closed: new Promise((done) => socket.on('close', done)) }
  socket.on('error', () => {})
  socket.on('data', (chunk) => {
    client.received += chunk
  })
  onTestFinished(() => void socket.destroy())
  await once(socket, 'connect')
  return client
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'imgpeek-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

export function eventually(check) {
  return vi.waitFor(check, { timeout: 30_000, interval: 20 })
}

/** Holds work back until the test lets it go. */
export function createGate() {
  const gate = {}
  gate.opened = new Promise((resolve) => {
    gate.open = resolve
  })
  return gate
}
