import { text } from 'node:stream/consumers'
import { Busboy } from '@fastify/busboy'
import { describe, expect, test } from 'vitest'
import { sniffStream } from '../../src/sniff-entry.ts'
import { png, zeros } from '../support/builders/index.ts'
import { startOrigin } from '../support/origin.ts'
import { asForm, sendAllThenRead } from '../support/patient-client.ts'

/** More than the sockets' buffers hold. */
const UPLOAD_BYTES = 30e6
const IMAGE = Buffer.concat([png({ width: 3, height: 2 })], UPLOAD_BYTES)

const outcomeOf = (stream) =>
  sniffStream(stream).then(
    ({ format }) => format,
    ({ code }) => code,
  )

describe.each([
  ['an image', IMAGE, 'png'],
  ['a file that is refused', zeros(UPLOAD_BYTES), 'unsupported_format'],
])('a client that sends all of %s before it reads gets its answer', (_, file, outcome) => {
  test('from a server that reads the request', async () => {
    const server = await startOrigin(async (request, response) =>
      response.end(await outcomeOf(request)),
    )
    expect(await sendAllThenRead(server.url, { body: file })).toBe(outcome)
  })

  test.each(['keep-alive', 'close'])('from a part of a form, with %s', async (connection) => {
    const server = await startOrigin((request, response) =>
      request
        .pipe(new Busboy({ headers: request.headers }))
        .on('file', async (_field, part) => response.end(await outcomeOf(part))),
    )
    expect(await sendAllThenRead(server.url, asForm([file], { connection }))).toBe(outcome)
  })
})

test('the parts of a form that follow the image still arrive', async () => {
  const { body, headers } = asForm([IMAGE, Buffer.from('next')])
  const outcomes = []
  const form = new Busboy({ headers }).on('file', (_field, part) =>
    outcomes.push(outcomes.length === 0 ? outcomeOf(part) : text(part)),
  )
  form.write(body.subarray(0, UPLOAD_BYTES / 2))
  await new Promise((resolve) => form.on('finish', resolve).end(body.subarray(UPLOAD_BYTES / 2)))
  expect(await Promise.all(outcomes)).toEqual(['png', 'next'])
})

test('a part that fails after its header still has its answer', async () => {
  const { body, headers } = asForm([IMAGE])
  const form = new Busboy({ headers })
  const outcome = new Promise((resolve) =>
    form.on('file', (_field, part) => {
      resolve(outcomeOf(part))
      setImmediate(() => part.destroy(new Error('The client left.')))
    }),
  )
  form.write(body.subarray(0, 100_000))
  expect(await outcome).toBe('png')
})
