import { expect, test } from 'vitest'
import { box, ftyp, fullBox, png, pngChunk } from '../support/builders/index.ts'
import { serving, whole } from '../support/handlers.ts'
import { createGate, eventually, openSocket } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { openProber } from '../support/prober.ts'
import { startTestService } from '../support/service.ts'

const MIB = 1024 * 1024
const PATIENT = { IMGPEEK_TIMEOUT_MS: '600000', IMGPEEK_UPLOAD_IDLE_MS: '600000' }
const LONG_RECORD = Buffer.concat([
  ftyp('heic', 'mif1'),
  fullBox('meta', box('free', Buffer.alloc(8e6))),
])
const heldBytes = (service) => service.metric('imgpeek_memory_held_bytes')

test('fetches wait for room, small ones and uploads pass them, and none is refused', async () => {
  const gate = createGate()
  const stalling = await startOrigin((_, response) => {
    response
      .writeHead(200, { 'content-length': LONG_RECORD.length })
      .write(LONG_RECORD.subarray(0, -1))
    gate.opened.then(() => response.end(LONG_RECORD.subarray(-1)))
  })
  const service = await startTestService({ ...PATIENT, IMGPEEK_ORIGIN_CONCURRENCY_NO_RANGE: '20' })
  const batch = service.batch(Array.from({ length: 20 }, (_, n) => `${stalling.url}/${n}`))
  await eventually(async () => expect(await heldBytes(service)).toBeGreaterThan(64 * MIB))

  const photo = png({
    width: 3,
    height: 4,
    before: pngChunk('tEXt', `Title\0${'a'.repeat(40_000)}`),
  })
  const asked = { include: 'metadata' }
  expect((await service.info((await startOrigin(whole(photo))).url, asked)).status).toBe(200)
  expect((await service.upload(photo, asked)).status).toBe(200)
  expect(await heldBytes(service)).toBeLessThan(100 * MIB)

  gate.open()
  const codes = (await batch).body.results.map(({ error }) => error.code)
  expect(codes).toEqual(Array(20).fill((await service.upload(LONG_RECORD)).body.code))
  expect(codes).not.toContain('overloaded')
  await eventually(async () => expect(await heldBytes(service)).toBe(0))
})

test('a list of photos with much metadata, on many origins, refuses none of its own URLs', async () => {
  const photo = png({ width: 3, height: 4, before: pngChunk('tEXt', `Title\0${'a'.repeat(MIB)}`) })
  const origins = await Promise.all(Array.from({ length: 30 }, () => startOrigin(serving(photo))))
  const urls = origins.flatMap(({ url }) => [1, 2, 3, 4, 5].map((n) => `${url}/${n}`))
  const errors = []
  const results = openProber({ timeoutMs: 600_000 }).probeEach(urls, { include: ['metadata'] })
  for await (const { error } of results) errors.push(error?.code)
  expect(errors).toEqual(Array(150).fill(undefined))
})

test('uploads whose box only states its length take no room', async () => {
  const service = await startTestService(PATIENT)
  const start = LONG_RECORD.subarray(0, 100_000)
  for (let n = 0; n < 30; n++) {
    const { socket } = await openSocket(service.url)
    socket.write(`POST /info HTTP/1.1\r\nHost: a\r\nContent-Length: ${LONG_RECORD.length}\r\n\r\n`)
    socket.write(start)
  }
  await eventually(async () =>
    expect(await heldBytes(service)).toBeGreaterThanOrEqual(30 * start.length),
  )
  expect(await heldBytes(service)).toBeLessThan(8 * MIB)
})
