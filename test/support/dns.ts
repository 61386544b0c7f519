import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import ipaddr from 'ipaddr.js'

const TYPES = { 1: 'ipv4', 28: 'ipv6' }
const RCODES = { SERVFAIL: 2, NXDOMAIN: 3 }

/**
 * A DNS server on loopback. `answerTo(name, family)` gives the name's addresses or the name of an
 * error, and may take its time.
 */
export async function startDns(answerTo, port) {
  const socket = createSocket({ type: 'udp4', recvBufferSize: 8 << 20 })
  socket.on('message', async (query, peer) => {
    const labels = []
    let at = 12
    for (; query[at] > 0; at += query[at] + 1)
      labels.push(query.toString('latin1', at + 1, at + 1 + query[at]))
    const type = query.readUInt16BE(at + 1)
    const answer = await answerTo(labels.join('.'), TYPES[type])

    const records = (Array.isArray(answer) ? answer : [])
      .map((address) => ipaddr.parse(address))
      .filter((address) => address.kind() === TYPES[type])
      .map((address) => address.toByteArray())
      .map((bytes) => [0xc0, 12, 0, type, 0, 1, 0, 0, 0, 60, 0, bytes.length, ...bytes])
    const flags = [0x81, 0x80 | (RCODES[answer] ?? 0)]
    const header = [query[0], query[1], ...flags, 0, 1, 0, records.length, 0, 0, 0, 0]
    const message = [...header, ...query.subarray(12, at + 5), ...records.flat()]
    socket.send(Buffer.from(message), peer.port, peer.address)
  })
  await once(socket.bind(port, '127.0.0.1'), 'listening')
  return socket
}
