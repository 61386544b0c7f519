import { describe, expect, onTestFinished, test } from 'vitest'
import { createProber } from '../../../src/index.ts'
import { isPrefixUrl, keyOf, parseObjectAddress } from '../../../src/origin/s3/address.ts'
import { listObjects } from '../../../src/origin/s3/listing.ts'
import { png } from '../../support/builders/index.ts'
import { inTurn, redirect, whole } from '../../support/handlers.ts'
import { eventually } from '../../support/net.ts'
import { startOrigin } from '../../support/origin.ts'
import { awsError, isSigned, s3Env, startS3 } from '../../support/s3.ts'

const entry = (key, size = 1) => `<Contents><Key>${key}</Key><Size>${size}</Size></Contents>`
const listing = (...parts) =>
  whole(Buffer.from(`<ListBucketResult>${parts.join('')}</ListBucketResult>\n`))
const next = (token) =>
  `<IsTruncated>true</IsTruncated><NextContinuationToken>${token}</NextContinuationToken>`
const LAST = '<IsTruncated>false</IsTruncated>'

async function list(store, url = 's3://photos/', options = {}) {
  const urls = []
  for await (const each of listObjects(url, { awsEnv: s3Env(store.url), ...options }))
    urls.push(each.url)
  return urls
}

test.each([
  ['s3://photos', true],
  ['s3://photos/', true],
  ['S3://photos/a b/', true],
  ['s3://photos/a', false],
  ['s3://photos/a%2F', false],
  ['https://photos/', false],
])('whether %s is a prefix is %s', (url, expected) => expect(isPrefixUrl(url)).toBe(expected))

describe('at a store that verifies signatures', () => {
  test('every object beneath a prefix is listed, by a URL that reads it', async () => {
    const s3 = await startS3()
    // s3rver escapes `&` and `<` twice, so those are tested against a stand-in below.
    const names = ['a b', 'a+b', '100%', '%41', 'a#1', 'a?versionId=1', '猫', 'end ']
    for (const [index, name] of names.entries()) {
      await s3.put(
        `/photos/my%20%2B1/${encodeURIComponent(name)}`,
        png({ width: index + 1, height: 1 }),
      )
    }
    await s3.put('/photos/other', 'text')
    const prober = createProber({ s3Buckets: ['photos'], awsEnv: s3Env(s3.url) })
    onTestFinished(() => prober.close())
    const found = []
    for (const url of await list(s3, 's3://photos/my +1/')) {
      found[(await prober.probe(url)).width - 1] = keyOf(url)
    }
    expect(found).toEqual(names.map((name) => `my +1/${name}`))
    expect(await list(s3, 's3://secrets')).toEqual([])
  })

  test.each([
    ['s3://absent/', {}, 'no such bucket'],
    ['s3://photos/', { AWS_SECRET_ACCESS_KEY: 'wrong' }, 'does not accept our AWS credentials'],
  ])('%s with %j is refused', async (url, env, cause) => {
    const s3 = await startS3()
    await expect(list(s3, url, { awsEnv: { ...s3Env(s3.url), ...env } })).rejects.toThrow(cause)
  })
})

test('pages are asked for as they are needed, across empty ones and transient errors', async () => {
  const store = await startOrigin(
    inTurn(
      listing(entry('a'), next('1+/=&amp; x')),
      awsError(503, 'SlowDown'),
      listing(next('2')),
      ({ socket }) => socket.destroy(),
      listing(entry('b'), LAST),
    ),
  )
  const urls = listObjects('s3://photos/', { awsEnv: s3Env(store.url), timeoutMs: 60_000 })
  expect([(await urls.next()).value.url, store.requests.length]).toEqual(['s3://photos/a', 1])
  expect([(await urls.next()).value.url, (await urls.next()).done]).toEqual(['s3://photos/b', true])
  const tokenOf = ({ url }) => new URL(url, store.url).searchParams.get('continuation-token')
  expect(store.requests.map(tokenOf)).toEqual([null, '1+/=& x', '1+/=& x', '2', '2'])
  expect(store.requests.every(isSigned)).toBe(true)
})

describe.each([
  [
    'URL-encoded',
    '<EncodingType>url</EncodingType>',
    (key) => encodeURIComponent(key).replaceAll('%20', '+'),
  ],
  ['as XML', '', (key) => key.replace(/[&<\p{Cc}]/gu, (letter) => `&#${letter.charCodeAt(0)};`)],
])('keys that come %s', (_, declaration, encode) => {
  test('get URLs that parse back to them, and fit on a line', async () => {
    const keys = [
      ' a +b ',
      '%2F%',
      'a?versionId=1#',
      '\u0001\t\r\n\u0085',
      'a/../b',
      './a//b',
      '/😀&<',
    ]
    const store = await startOrigin(
      listing(...keys.map((key) => entry(encode(key))), declaration, LAST),
    )
    const urls = await list(store)
    expect(urls.map((url) => decodeURIComponent(parseObjectAddress(url).path.slice(1)))).toEqual(
      keys,
    )
    expect(urls.filter((url) => /\p{Cc}|\s$/u.test(url))).toEqual([])
  })
})

test('folder markers are left out, but not an empty file', async () => {
  const entries = [entry('a/', 0), entry('a_$folder$', 0), entry('a/empty', 0), entry('b/', 9)]
  const store = await startOrigin(listing(...entries, LAST))
  expect(await list(store)).toEqual(['s3://photos/a/empty', 's3://photos/b/'])
})

test.each([
  ['repeats its token', (n) => listing(entry(`a/${n}`), next('same')), 'same continuation token'],
  ['goes round its tokens', (n) => listing(next(n % 3)), 'same continuation token'],
  ['ignores the token', (n) => listing(entry('a/1'), next(n)), 'same page'],
  ['sends empty pages for ever', (n) => listing(next(n)), 'empty pages'],
  ['has more but no token', () => listing('<IsTruncated>true</IsTruncated>'), 'no continuation'],
  ['ignores the prefix', () => listing(entry('b/1'), LAST), 'outside the prefix'],
  ['leaves out a key', () => listing('<Contents></Contents>', LAST), 'without a key'],
  ['stops half way', () => whole(`<ListBucketResult>${entry('a/1')}`), 'not a whole listing'],
  ['sends a web page', () => whole('<html></html>'), 'not a whole listing'],
  ['sends too much', () => whole('x'.repeat(9 * 2 ** 20)), 'too long'],
  ['redirects', () => redirect('/elsewhere', 307), 'not followed'],
  ['denies it', () => awsError(403, 'AccessDenied'), 'needs s3:ListBucket'],
  ['keeps failing', () => awsError(500, 'InternalError'), '500 InternalError'],
])('a store that %s ends the listing with the cause', async (_, handlerFor, cause) => {
  const store = await startOrigin((request, response, count) =>
    handlerFor(count)(request, response),
  )
  await expect(list(store, 's3://photos/a/')).rejects.toMatchObject({
    name: 'ImgpeekError',
    message: expect.stringContaining(cause),
  })
})

test('a silent store is given up at the deadline, or at once on a signal', async () => {
  const store = await startOrigin(() => {})
  const stop = new AbortController()
  const stopped = list(store, undefined, { timeoutMs: 1e9, signal: stop.signal })
  await eventually(() => expect(store.requests).toHaveLength(1))
  stop.abort(new Error('Stopped.'))
  await expect(stopped).rejects.toThrow('Stopped.')
  await expect(list(store, undefined, { timeoutMs: 50 })).rejects.toMatchObject({
    code: 'origin_timeout',
  })
  await eventually(() => expect(store.sockets.size).toBe(0))
})

test('a store that keeps saying SlowDown is waited for, as long as a list would wait', async () => {
  const busy = awsError(503, 'SlowDown')
  const patient = await startOrigin(inTurn(...Array(5).fill(busy), listing(entry('a'), LAST)))
  expect(await list(patient, 's3://photos/', { timeoutMs: 20_000 })).toEqual(['s3://photos/a'])
  await expect(
    list(await startOrigin(busy), 's3://photos/', { timeoutMs: 100 }),
  ).rejects.toMatchObject({
    code: expect.stringMatching(/^origin_(failed|timeout)$/),
  })
})
