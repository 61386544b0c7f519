import { expect, test } from 'vitest'
import { box, ftyp, fullBox, jpeg, png } from '../support/builders/index.ts'
import { serving } from '../support/handlers.ts'
import { createGate, eventually, openSocket } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { startTestService } from '../support/service.ts'

const MIB = 1024 * 1024
const PNG = png({ width: 3, height: 4 })
const PHOTO = jpeg({ width: 3, height: 4, metadataBytes: 60_000, bodyBytes: 400_000 })
const LONG_META = Buffer.concat([
  ftyp('heic', 'mif1'),
  fullBox('meta', box('free', Buffer.alloc(8e6))),
])
const FORM_TYPE = 'multipart/form-data; boundary=b'
const FORM_START = '--b\r\nContent-Disposition: form-data; name="a"; filename="a"\r\n\r\n'

/** Sends all of a body but its last byte. `finish` sends that, and gives the response. */
async function startPost(service, target, body, type = 'text/plain') {
  const client = await openSocket(service.url)
  const fields = `Host: a\r\nContent-Type: ${type}\r\nContent-Length: ${body.length}`
  client.socket.write(`POST ${target} HTTP/1.1\r\n${fields}\r\n\r\n`)
  await new Promise((resolve) => client.socket.write(body.subarray(0, -1), resolve))
  return Object.assign(client, {
    async finish() {
      client.socket.write(body.subarray(-1))
      await eventually(() => expect(client.received).toContain('\r\n\r\n'))
      return client.received
    },
  })
}

const heldBytes = (service) => service.metric('imgpeek_memory_held_bytes')
const expectAllGivenBack = (service) =>
  eventually(async () => expect(await heldBytes(service)).toBe(0))
const refused = (clients) => clients.filter(({ received }) => /^HTTP\/1.1 503/.test(received))

test.each([
  ['bodies', LONG_META, 'image/heic'],
  ['forms', Buffer.concat([Buffer.from(FORM_START), LONG_META]), FORM_TYPE],
])('unfinished %s with long records are bounded, and others still pass', async (_, body, type) => {
  const service = await startTestService()
  const clients = []
  for (let n = 0; n < 20; n++) clients.push(await startPost(service, '/info', body, type))
  // 64 MiB have room for 8 of them.
  await eventually(() => expect(refused(clients).length).toBeGreaterThanOrEqual(12))
  expect(refused(clients)[0].received).toMatch(/retry-after: 1/)

  expect((await service.upload(PHOTO, { include: 'metadata', intact: true })).status).toBe(200)
  for (const { socket } of clients) socket.destroy()
  await expectAllGivenBack(service)
})

test('hundreds of photos that are checked at once all pass', async () => {
  const service = await startTestService()
  const target = '/info?include=metadata&intact=true&noLocation=true'
  const clients = []
  for (let n = 0; n < 300; n++) clients.push(await startPost(service, target, PHOTO))
  for (const response of await Promise.all(clients.map(({ finish }) => finish()))) {
    expect(response).toMatch(/^HTTP\/1.1 200/)
  }
  await expectAllGivenBack(service)
})

test('of long lists that arrive together, a refused one makes room for the others at once', async () => {
  const service = await startTestService()
  const list = Buffer.from(`["${'x'.repeat(15 * MIB)}"]`)
  const served = [
    await startPost(service, '/batch', list),
    await startPost(service, '/batch', list),
  ]
  const bothLists = 2 * 2 * 15 * MIB
  await eventually(async () => expect(await heldBytes(service)).toBeGreaterThan(bothLists))

  const third = await startPost(service, '/batch', list)
  await eventually(() => expect(refused([third])).toHaveLength(1))
  expect(await heldBytes(service)).toBeLessThan(bothLists + MIB)
  for (const { finish } of served) expect(await finish()).toMatch(/^HTTP\/1.1 200/)
})

test('long lists are bounded while they are looked up, and leave room for ordinary ones', async () => {
  const gate = createGate()
  const origin = await startOrigin((...args) => gate.opened.then(() => serving(PNG)(...args)))
  const service = await startTestService()
  const long = (n) => service.batch([`${origin.url}/${n}`, 'x'.repeat(15 * MIB)])
  const held = [long(1), long(2)]
  await eventually(() => expect(origin.requests).toHaveLength(2))

  expect((await long(3)).body).toMatchObject({
    code: 'overloaded',
    detail: expect.stringContaining(`${64 * MIB} bytes`),
  })
  const ordinary = Array.from({ length: 1000 }, (_, n) => `${n}`.padEnd(1000, 'x'))
  expect((await service.batch(ordinary)).status).toBe(200)
  gate.open()
  expect((await Promise.all(held)).map(({ status }) => status)).toEqual([200, 200])
  await expectAllGivenBack(service)
  expect((await long(4)).status).toBe(200)
})
