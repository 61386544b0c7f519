import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Rig } from './rig.ts'

/**
 * Puts a relay before `url` that delays every byte by half a round trip each way, TLS handshakes
 * included. Gives the same URL on the relay's port. Bandwidth and TCP's slow start are not modelled.
 */
export async function atDistance(rig: Rig, url: string, roundTripMs: number): Promise<string> {
  const target = new URL(url)
  const originPort = Number(target.port)
  const relay = createServer({ noDelay: true }, (client) => {
    const origin = connect({ host: target.hostname, port: originPort, noDelay: true })
    rig.beforeStop(() => client.destroy())
    // The kernel completes TCP's handshake at once, so the first bytes wait for that round trip.
    forward(client, origin, roundTripMs / 2, performance.now() + roundTripMs)
    forward(origin, client, roundTripMs / 2, 0)
  })
  await once(relay.listen(0, target.hostname), 'listening')
  rig.beforeStop(() => relay.close())
  target.port = `${(relay.address() as AddressInfo).port}`
  return target.href
}

function forward(from: Socket, to: Socket, delayMs: number, notBefore: number): void {
  let previous: Promise<unknown> = Promise.resolve()
  function later(deliver: () => void): void {
    const now = performance.now()
    const arrival = sleep(Math.max(now, notBefore) - now + delayMs)
    previous = Promise.all([previous, arrival]).then(deliver)
  }
  from.on('data', (bytes) => later(() => to.write(bytes)))
  from.on('close', () => later(() => to.end()))
  // An error is followed by `close`, which passes it on.
  from.on('error', () => {})
}
