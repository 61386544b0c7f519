import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import fc from 'fast-check'
import { FormData } from 'undici'
import { describe, expect, test } from 'vitest'
import { jpeg, png } from '../support/builders/index.ts'
import { eventually, openSocket, scratchFolder } from '../support/net.ts'
import { run, startTestService } from '../support/service.ts'

const PNG = png({ width: 3, height: 4 })
const LARGE = jpeg({ width: 3, height: 4, bodyBytes: 20_000_000 })
const MULTIPART = { headers: { 'content-type': 'multipart/form-data; boundary=b' } }

function form(...entries) {
  const data = new FormData()
  for (const [name, value, filename] of entries) {
    if (filename === undefined) data.append(name, value)
    else data.append(name, new Blob([value]), filename)
  }
  return data
}

const part = (disposition, content) =>
  Buffer.concat(
    [`--b\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n`, content, '\r\n'].map((each) =>
      Buffer.from(each),
    ),
  )
const closed = (...parts) => Buffer.concat([...parts, Buffer.from('--b--\r\n')])

async function startPost(service, fields, target = '/info') {
  const client = await openSocket(service.url)
  client.socket.write(`POST ${target} HTTP/1.1\r\nHost: a\r\n${fields.join('\r\n')}\r\n\r\n`)
  return client
}

function saved(bytes) {
  const path = join(scratchFolder(), 'photo.jpg')
  writeFileSync(path, bytes)
  return path
}

describe('real clients', () => {
  test.each([
    ['--data-binary @FILE'],
    ['--data-binary @FILE -H Transfer-Encoding:chunked'],
    ['--data-binary @FILE -H Expect: --http1.0'],
    ['-F note=hello -F anything=@FILE'],
    ['-T FILE -X POST'],
  ])('curl %s', async (flags) => {
    const service = await startTestService()
    const args = flags.replace('FILE', saved(LARGE)).split(' ')
    const { stdout } = await run('curl', [
      '-sS',
      '--expect100-timeout',
      '600',
      ...args,
      `${service.url}/info`,
    ])
    expect(JSON.parse(stdout)).toMatchObject({ width: 3, size: LARGE.length })
  })

  test('curl -T alone is told what to add', async () => {
    const service = await startTestService()
    expect(
      (await run('curl', ['-sS', '-T', saved(LARGE), `${service.url}/info`])).stdout,
    ).toContain('-X POST')
  })

  test.each([
    [{}, '', 200],
    [{}, '?typo=1', 400],
    [{ IMGPEEK_API_KEYS: 'key' }, '', 401],
    [{ IMGPEEK_MAX_UPLOAD_BYTES: '1000' }, '', 413],
  ])(
    "Python's urllib, which sends all before it reads, gets its answer (%#)",
    async (env, query, status) => {
      const service = await startTestService(env)
      const script = `
import sys, urllib.request as request
try: print(request.urlopen(sys.argv[1], sys.stdin.buffer.read()).status)
except request.HTTPError as error: print(error.code)`
      const result = await run('python3', ['-c', script, `${service.url}/info${query}`], {
        input: LARGE,
        env: { PATH: process.env.PATH },
      })
      expect(result).toMatchObject({ stderr: '', stdout: `${status}\n` })
    },
  )

  test('a slow sender may take longer than the idle limit in all', async () => {
    const service = await startTestService({ IMGPEEK_UPLOAD_IDLE_MS: '1000' })
    const client = await startPost(service, [`Content-Length: ${PNG.length}`])
    for (const byte of PNG) {
      client.socket.write(Buffer.of(byte))
      await sleep(1200 / PNG.length)
    }
    await eventually(() => expect(client.received).toContain('"width":3'))
  })

  test('a sender that stalls is told so and cut off', async () => {
    const service = await startTestService({ IMGPEEK_UPLOAD_IDLE_MS: '200' })
    const client = await startPost(service, ['Content-Length: 999'])
    client.socket.write(PNG)
    await client.closed
    expect(client.received).toMatch(/^HTTP\/1.1 400.*IMGPEEK_UPLOAD_IDLE_MS/s)
  })

  test.each(['image/png', MULTIPART.headers['content-type']])(
    'a client that hangs up in %s leaves nothing behind',
    async (type) => {
      const service = await startTestService()
      const client = await startPost(service, ['Content-Length: 9999', `Content-Type: ${type}`])
      client.socket.write(part('filename="a"', PNG))
      await eventually(async () =>
        expect(await service.metric('imgpeek_requests_in_flight')).toBe(2),
      )
      client.socket.destroy()
      await eventually(() =>
        expect(service.logs.find(({ route }) => route === '/info')?.status).toBe(499),
      )
      expect(await service.metric('imgpeek_requests_in_flight')).toBe(1)
    },
  )
})

describe('the upload limit', () => {
  const env = { IMGPEEK_MAX_UPLOAD_BYTES: `${PNG.length}` }

  test.each([[[]], [['Expect: 100-continue']]])(
    'refuses a declared length before the body, with %j',
    async (fields) => {
      const client = await startPost(await startTestService(env), [
        `Content-Length: ${PNG.length + 1}`,
        ...fields,
      ])
      await eventually(() =>
        expect(client.received).toMatch(/^HTTP\/1.1 413.*IMGPEEK_MAX_UPLOAD_BYTES/s),
      )
    },
  )

  test('counts a body that declares none', async () => {
    const service = await startTestService(env)
    expect((await service.upload(new Blob([PNG]).stream())).status).toBe(200)
    expect((await service.upload(new Blob([PNG, 'x']).stream())).status).toBe(413)
  })
})

test('a connection serves on after an early answer', async () => {
  const client = await startPost(await startTestService(), ['Content-Length: 5'], '/info?typo=1')
  await eventually(() => expect(client.received).toContain('typo'))
  client.socket.write('12345GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n')
  await eventually(() => expect(client.received).toContain('{"status":"ok"}'))
})

test.each([
  ['nothing', '', 'invalid_request', 'no body'],
  ['base64', PNG.toString('base64'), 'unsupported_format', 'base64'],
  ['JSON', JSON.stringify({ url: 'http://a.test/a.png' }), 'unsupported_format', 'JSON'],
  ['half a header', PNG.subarray(0, 20), 'truncated_image', 'ends'],
])('a body of %s is named', async (_, bytes, code, cause) => {
  const { body } = await (await startTestService()).upload(bytes)
  expect(body).toMatchObject({ code, detail: expect.stringContaining(cause) })
})

describe('a form', () => {
  test('may have text fields round its file, and a file input left empty', async () => {
    const service = await startTestService()
    const body = closed(
      part('name="a"', 'text'),
      part('name="b"; filename=""', ''),
      part('name="c"; filename="a.png"', PNG),
      part('name="d"', 'text'),
    )
    expect((await service.upload(body, { matchDeclared: true }, MULTIPART)).body).toMatchObject({
      width: 3,
      size: PNG.length,
    })
  })

  test.each([
    ['no file', () => form(['a', 'text'])],
    ['more than one file', () => form(['a', PNG, 'a.png'], ['b', LARGE, 'b.jpg'])],
    ['empty', () => form(['a', '', 'a.png'])],
    ['rules go in the query', () => form(['a', PNG, 'a.png'], ['allow', 'jpeg'])],
  ])('is refused as: %s', async (cause, build) => {
    const { body } = await (await startTestService()).upload(build())
    expect(body).toMatchObject({ code: 'invalid_request', detail: expect.stringContaining(cause) })
  })

  test('that is refused midway is still taken to its end, for a client that reads only then', async () => {
    const file = part('name="a"; filename="a.png"', PNG)
    const body = closed(file, file, part('name="b"; filename="b.jpg"', LARGE))
    const fields = [
      `Content-Length: ${body.length}`,
      `Content-Type: ${MULTIPART.headers['content-type']}`,
    ]
    const client = await startPost(await startTestService(), fields)
    expect(await new Promise((resolve) => client.socket.write(body, resolve))).toBeFalsy()
    client.socket.write('GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n')
    await eventually(() => expect(client.received).toMatch(/more than one file.*"status":"ok"/s))
  })

  test('needs a boundary', async () => {
    const headers = { 'content-type': 'multipart/form-data' }
    expect((await (await startTestService()).upload(PNG, {}, { headers })).body.detail).toContain(
      'Boundary',
    )
  })

  test('that is cut or damaged anywhere gets an answer, and the service lives on', async () => {
    const service = await startTestService()
    const body = closed(
      part('name="a"', 'text'),
      part('name="b"; filename="a.png"', PNG),
      part('name="c"', 'x'),
    )
    for (let end = 1; end < body.length - 4; end++) {
      expect(
        (await service.upload(body.subarray(0, end), {}, MULTIPART)).status,
        `cut at ${end}`,
      ).toBe(400)
    }
    const insert = fc.constantFrom(
      '\r\n',
      '\r\n--b',
      '\r\n--b--',
      '\r\n--b\r\n',
      '--',
      '"',
      ';',
      '\0',
      ':',
    )
    const edits = fc.array(fc.tuple(fc.nat(body.length), fc.nat(30), insert), { maxLength: 4 })
    await fc.assert(
      fc.asyncProperty(edits, async (list) => {
        const damaged = list.reduce(
          (bytes, [at, cut, text]) =>
            Buffer.concat([bytes.subarray(0, at), Buffer.from(text), bytes.subarray(at + cut)]),
          body,
        )
        expect([200, 400, 422]).toContain((await service.upload(damaged, {}, MULTIPART)).status)
      }),
      { seed: 1, numRuns: 500 },
    )
  })

  test('of many files gives an item each, and one bad file fails no other', async () => {
    const service = await startTestService()
    const files = [
      ['猫.png', PNG],
      ['notes.txt', 'hello'],
      ['empty.png', ''],
      ['صورة.jpg', LARGE],
      ['false.jpg', PNG],
    ]
    const build = () => form(['note', 'hello'], ...files.map(([name, bytes]) => ['f', bytes, name]))
    const { results } = (await service.batch(build(), { matchDeclared: true })).body
    expect(
      results.map(({ index, filename, info, error }) => [
        index,
        filename,
        info?.format ?? error.code,
      ]),
    ).toEqual([
      [0, '猫.png', 'png'],
      [1, 'notes.txt', 'unsupported_format'],
      [2, 'empty.png', 'invalid_request'],
      [3, 'صورة.jpg', 'jpeg'],
      [4, 'false.jpg', 'rejected'],
    ])
    const headers = { accept: 'application/x-ndjson' }
    expect((await service.batch(build(), { matchDeclared: true }, { headers })).body).toEqual(
      results,
    )
  })

  test('keeps the order of many small files, up to the batch limit', async () => {
    const service = await startTestService({ IMGPEEK_MAX_BATCH: '300' })
    const build = (count) =>
      closed(
        ...Array.from({ length: count }, (_, n) =>
          part(`name="f"; filename="${n}"`, n % 3 ? PNG : ''),
        ),
      )
    const { results } = (await service.batch(build(300), {}, MULTIPART)).body
    expect(results.map(({ filename }) => Number(filename))).toEqual([...Array(300).keys()])
    expect((await service.batch(build(301), {}, MULTIPART)).body.code).toBe('too_large')
  })
})
