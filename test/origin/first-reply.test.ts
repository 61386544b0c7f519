import { describe, expect, test } from 'vitest'
import { png, pngChunk } from '../support/builders/index.ts'
import { askedRange, inTurn, redirect, sendPart, serving, status } from '../support/handlers.ts'
import { startOrigin } from '../support/origin.ts'
import { startTestService } from '../support/service.ts'

/** Its title lies beyond the first range. */
const FILE = png({
  width: 3,
  height: 4,
  after: [pngChunk('fiLl', Buffer.alloc(400_000)), pngChunk('tEXt', 'Title\0Far')],
})
const ASKED = { include: 'metadata' }

describe('the first reply', () => {
  test.each([200, 206])(
    'states the type, though a later part with status %d omits it',
    async (code) => {
      const bare = (request, response) =>
        sendPart(response, FILE, askedRange(request, FILE.length), { code })
      const origin = await startOrigin(
        inTurn(serving(FILE, { 'content-type': 'image/jpeg' }), bare),
      )
      const { body } = await (await startTestService()).info(origin.url, {
        ...ASKED,
        matchDeclared: true,
      })
      expect([origin.requests.length, body.violations?.[0].rule]).toEqual([2, 'matchDeclared'])
    },
  )

  test('states the freshness, though the read ends at a 416', async () => {
    const small = png({ width: 3, height: 4 })
    const origin = await startOrigin((request, response) => {
      const range = askedRange(request, small.length)
      if (range[0] >= small.length) return status(416)(request, response)
      sendPart(response, small, range, { total: '*', headers: { 'cache-control': 'no-store' } })
    })
    const service = await startTestService()
    await service.info(origin.url, { detail: 'full' })
    expect(origin.requests).toHaveLength(2)
    expect(await service.info(origin.url, { detail: 'full' })).toMatchObject({
      status: 200,
      cache: 'fwd=miss',
    })
  })

  test('gives way to a later reply with the whole file', async () => {
    const other = png({ width: 5, height: 4 })
    const origin = await startOrigin(
      inTurn(serving(FILE, { etag: '"a"' }), serving(other, { etag: '"b"' })),
    )
    const { body } = await (await startTestService()).info(origin.url, ASKED)
    expect(body).toMatchObject({ width: 5, etag: '"b"' })
  })
})

describe('a redirect to an address that works once', () => {
  function startOneTime(code, usableTickets) {
    const tickets = new Set()
    let issued = 0
    return startOrigin((request, ...rest) => {
      if (request.url !== '/') {
        return (tickets.delete(request.url) ? serving(FILE) : status(code))(request, ...rest)
      }
      if (++issued <= usableTickets) tickets.add(`/${issued}`)
      redirect(`/${issued}`)(request, ...rest)
    })
  }

  test.each([401, 403, 404, 410])(
    'is followed again after a %d, and read in one piece',
    async (code) => {
      const origin = await startOneTime(code, 2)
      const { body } = await (await startTestService()).info(origin.url, ASKED)
      expect([body.metadata, body.url]).toEqual([{ title: 'Far' }, `${origin.url}/2`])
      expect(origin.ranges().at(-1)).toBeUndefined()
    },
  )

  test.each([
    [0, 1],
    [1, 2],
  ])('with %d usable addresses is followed %d times', async (usable, times) => {
    const origin = await startOneTime(410, usable)
    const { body } = await (await startTestService()).info(origin.url, ASKED)
    expect([body.originStatus, origin.requests.filter(({ url }) => url === '/').length]).toEqual([
      410,
      times,
    ])
  })
})
