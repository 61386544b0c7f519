import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { onTestFinished } from 'vitest'

const TYPE_A = 1
const NAME_ERROR = 3

/** A DNS server for IPv4 addresses. It never answers for a name that maps to `null`. */
export async function startDns(names, { dropsIpv6 = false } = {}) {
  const socket = createSocket('udp4')
  const asked = []
  socket.on('message', (query, peer) => {
    const labels = []
    let at = 12
    for (; query[at] > 0; at += query[at] + 1)
      labels.push(query.toString('latin1', at + 1, at + 1 + query[at]))
    const name = labels.join('.').toLowerCase()
    const isIpv4 = query.readUInt16BE(at + 1) === TYPE_A
    if (isIpv4) asked.push(name)
    if (names[name] === null || (dropsIpv6 && !isIpv4)) return

    const answers = (isIpv4 ? (names[name] ?? []) : []).map((address) =>
      Buffer.from([
        0xc0,
        12,
        0,
        TYPE_A,
        0,
        1,
        0,
        0,
        0,
        60,
        0,
        4,
        ...address.split('.').map(Number),
      ]),
    )
    const flags = [0x81, 0x80 | (names[name] ? 0 : NAME_ERROR)]
    const header = Buffer.from([query[0], query[1], ...flags, 0, 1, 0, answers.length, 0, 0, 0, 0])
    socket.send([header, query.subarray(12, at + 5), ...answers], peer.port, peer.address)
  })
  await once(socket.bind(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void socket.close())
  return { server: `127.0.0.1:${socket.address().port}`, asked }
}
