import { describe, expect, test } from 'vitest'
import { createProber } from '../../../src/index.ts'
import { AwsEnvironment } from '../../../src/origin/s3/environment.ts'
import { S3Store } from '../../../src/origin/s3/store.ts'
import { png, tiff } from '../../support/builders/index.ts'
import { inTurn, redirect, serving } from '../../support/handlers.ts'
import { startOrigin } from '../../support/origin.ts'
import { startRedis } from '../../support/redis.ts'
import { awsError, isSigned, STATIC_KEYS, s3Env, startS3 } from '../../support/s3.ts'
import { startTestService } from '../../support/service.ts'

const SIZE = { width: 3, height: 4 }
const PNG = png(SIZE)

async function setUp(env) {
  const s3 = await startS3()
  return { s3, service: await startTestService({ ...s3Env(s3.url), ...env }) }
}

describe('an object', () => {
  test('is read by signed ranges, and with its ETag again at no cost', async () => {
    const { s3, service } = await setUp()
    const file = tiff({ ...SIZE, directoryAt: 300_000 })
    const etag = await s3.put('/photos/a.tif', file)
    const url = 's3://photos/a.tif'
    expect((await service.info(url)).body).toMatchObject({ ...SIZE, url, etag, size: file.length })
    expect((await service.info(url, { etag: etag.slice(1, -1) })).cache).toMatch(/^hit/)
    expect(s3.requests.map(({ headers }) => [headers.range, headers.authorization])).toEqual(
      Array(2).fill([expect.stringMatching(/^bytes=/), expect.stringMatching(/^AWS4-HMAC-SHA256/)]),
    )
  })

  test.each([
    ['a b.png', 'a%20b.png'],
    ['a%20b.png', 'a%20b.png'],
    ['a+b.png', 'a%2Bb.png'],
    ['100%.png', '100%25.png'],
    ['a%2520b.png', 'a%2520b.png'],
    ['a/../b.png', 'a/../b.png'],
    ['a/./..b.png', 'a/./..b.png'],
    ['grüße/猫.png', 'gr%C3%BC%C3%9Fe/%E7%8C%AB.png'],
    ["a#1?acl&(it's)*.png", 'a%231%3Facl%26%28it%27s%29%2A.png'],
    ['a.png?versionId=v+1/2&acl', 'a.png?versionId=v%2B1%2F2%26acl'],
  ])('with the key %s is asked for as %s', async (key, path) => {
    const { s3, service } = await setUp()
    await s3.put(`/photos/${path}`, PNG)
    const url = `s3://photos/${key}`
    expect((await service.info(url)).body).toMatchObject({ ...SIZE, url })
    expect(s3.requests.map((request) => request.url)).toEqual([`/photos/${path}`])
  })

  test.each(['a//b.png', '/a.png', 'a//../b/'])(
    'with the key %s keeps its slashes',
    async (key) => {
      const store = await startOrigin(serving(PNG))
      await (await startTestService(s3Env(store.url))).info(`s3://photos/${key}`)
      expect(store.requests.map((request) => [request.url, isSigned(request)])).toEqual([
        [`/photos/${key}`, true],
      ])
    },
  )

  test('is purged under any spelling of its key', async () => {
    const { s3, service } = await setUp()
    await s3.put('/photos/a%20b', PNG)
    await service.info('s3://photos/a b')
    await s3.put('/photos/a%20b', png({ width: 9, height: 9 }))
    await service.purge('s3://photos/a%20b')
    expect((await service.info('s3://photos/a b')).body.width).toBe(9)
  })

  test('is read by a prober, of any bucket if it says so', async () => {
    const s3 = await startS3()
    await s3.put('/secrets/a', PNG)
    const prober = createProber({ s3Buckets: ['*'], awsEnv: s3Env(s3.url) })
    expect(await prober.probe('s3://secrets/a')).toMatchObject(SIZE)
    await prober.close()
  })
})

test('a URL that names no object of a listed bucket costs no request', async () => {
  const { s3, service } = await setUp()
  const codeFor = async (url) => [url, (await service.info(url)).body.code]
  for (const url of ['s3://secrets/a', 's3://Photos/a', 's3://photos.evil.test/a']) {
    expect(await codeFor(url)).toEqual([url, 'forbidden_address'])
  }
  const climbing = ['../secrets/a', '%2e%2e%2fsecrets/a', 'a//./../../secrets/a', '..\\secrets\\a']
  const keys = [...climbing, '', '?versionId=1', 'a?versionId=', '%ff', 'x'.repeat(1025)]
  const others = ['s3://photos', 's3:photos/a', 's3://id:key@photos/a', 's3://../a']
  for (const url of [...keys.map((key) => `s3://photos/${key}`), ...others]) {
    expect(await codeFor(url)).toEqual([url, 'invalid_url'])
  }
  const off = await startTestService({ ...s3Env(s3.url), IMGPEEK_S3_BUCKETS: '' })
  expect((await off.info('s3://photos/a')).body).toMatchObject({
    code: 'invalid_url',
    detail: expect.stringContaining('IMGPEEK_S3_BUCKETS'),
  })
  expect(s3.connections).toBe(0)
})

describe('a refusal', () => {
  test.each([
    [{}, 'photos/a', 404, 'no such key'],
    [{ IMGPEEK_S3_BUCKETS: 'absent' }, 'absent/a', 404, 'no such bucket'],
    [{ AWS_SECRET_ACCESS_KEY: 'wrong' }, 'photos/a', 403, 'does not accept our AWS credentials'],
  ])('with %j of %s is explained', async (env, object, originStatus, cause) => {
    const { s3, service } = await setUp(env)
    const detail = expect.stringContaining(cause)
    const { body } = await service.info(`s3://${object}`)
    expect(body).toMatchObject({ code: 'origin_rejected', originStatus, detail })
    expect(s3.requests).toHaveLength(1)
  })

  const error = (code, more = '') => `<Error><Code>${code}</Code>${more}</Error>`
  const denial = (action) =>
    error(
      'AccessDenied',
      `<Message>User: arn:aws:iam::1:user/a is not authorized to perform: ${action} on resource: arn:b</Message>`,
    )
  test.each([
    [301, { 'x-amz-bucket-region': 'eu-west-2' }, '', /eu-west-2, but AWS_REGION is us-east-1/],
    [400, {}, error('AuthorizationHeaderMalformed', '<Region>eu-west-2</Region>'), /eu-west-2/],
    [301, {}, error('PermanentRedirect'), /another region/],
    [403, {}, error('AccessDenied', '<Message>arn:secret</Message>'), /^Access .* denied[^<]*$/],
    [400, {}, error('\u001b[2J'), /refused the request \(400\)/],
    [403, {}, denial('kms:Decrypt'), /^(?!.*(ListBucket|arn:)).*kms:Decrypt/],
    [403, {}, denial('s3:GetObjectVersion'), /^(?!.*ListBucket).*s3:GetObjectVersion/],
    [403, {}, denial('s3:ListBucket'), /s3:ListBucket.*missing/],
    [
      403,
      {},
      error('AccessDenied', '<Message>The ciphertext refers to a key</Message>'),
      /kms:Decrypt/,
    ],
    [503, {}, error('SlowDown'), /503 SlowDown/],
  ])('with %i %j %j is explained', async (code, headers, text, detail) => {
    const store = await startOrigin((_, response) => response.writeHead(code, headers).end(text))
    const { body } = await (await startTestService(s3Env(store.url))).info('s3://photos/a')
    expect(body).toMatchObject({ originStatus: code, detail: expect.stringMatching(detail) })
  })
})

describe('a transient error', () => {
  async function ask(handler) {
    const store = await startOrigin(handler)
    const service = await startTestService({ ...s3Env(store.url), IMGPEEK_TIMEOUT_MS: '600000' })
    return { body: (await service.info('s3://photos/a')).body, requests: store.requests }
  }

  test('is retried with a signature, for a later range too', async () => {
    const file = serving(tiff({ ...SIZE, directoryAt: 300_000 }), { etag: '"1"' })
    const [internal, slow] = [awsError(500, 'InternalError'), awsError(503, 'SlowDown')]
    const { body, requests } = await ask(inTurn(internal, file, slow, file))
    expect(body).toMatchObject(SIZE)
    expect(requests.map(isSigned)).toEqual(Array(4).fill(true))
  })

  test.each([
    [500, 'InternalError', 4],
    [503, 'SlowDown', 4],
    [400, 'RequestTimeout', 4],
    [501, 'NotImplemented', 1],
  ])('that stays %i %s is reported after %i attempts', async (status, code, attempts) => {
    const { body, requests } = await ask(awsError(status, code))
    const detail = expect.stringContaining(code)
    expect(body).toMatchObject({ code: 'origin_failed', originStatus: status, detail })
    expect(requests).toHaveLength(attempts)
  })

  test('is reported at once if its retry would miss the deadline', async () => {
    const { body, requests } = await ask((request, response) =>
      awsError(503, 'SlowDown')(request, response.setHeader('retry-after', '3600')),
    )
    expect([body.detail, requests.length]).toEqual([expect.stringContaining('SlowDown'), 1])
  })
})

test.each([
  ['private', STATIC_KEYS, 1],
  ['private', {}, 2],
  ['private, no-store', STATIC_KEYS, 2],
])(
  'an object that is %j, read with %j and its ETag twice, costs %i requests',
  async (control, keys, count) => {
    const store = await startOrigin(serving(PNG, { 'cache-control': control, etag: '"1"' }))
    const service = await startTestService(s3Env(store.url, keys))
    for (const _ of [1, 2])
      expect((await service.info('s3://photos/a', { etag: '1' })).status).toBe(200)
    expect(store.requests).toHaveLength(count)
  },
)

describe('a configured endpoint', () => {
  test('has the bucket in its name with IMGPEEK_S3_VIRTUAL_HOST', async () => {
    const store = await startOrigin(serving(PNG))
    const env = { ...s3Env(`http://store.test:${store.port}`), IMGPEEK_S3_VIRTUAL_HOST: 'True' }
    const service = await startTestService(env, { 'photos.store.test': ['127.0.0.1'] })
    expect((await service.info('s3://photos/a')).body).toMatchObject(SIZE)
    const [request] = store.requests
    expect([request.headers.host, request.url, isSigned(request)]).toEqual([
      `photos.store.test:${store.port}`,
      '/a',
      true,
    ])
  })

  test('passes the guard for s3:// URLs only, even while a connection to it is open', async () => {
    const store = await startOrigin(serving(PNG), { host: '127.0.0.2' })
    const endpoint = `http://store.test:${store.port}`
    const outside = await startOrigin((request, response) =>
      redirect(request.url === '/s3' ? 's3://photos/a' : `${endpoint}/photos/a`)(request, response),
    )
    const env = { ...s3Env(endpoint), IMGPEEK_ALLOW_NETWORKS: '127.0.0.1' }
    const service = await startTestService(env, { 'store.test': ['127.0.0.2'] })
    expect((await service.info('s3://photos/a')).body).toMatchObject(SIZE)
    expect((await service.info(`${endpoint}/photos/a`)).body.code).toBe('forbidden_address')
    expect((await service.info(outside.url)).body.code).toBe('forbidden_address')
    expect((await service.info(`${outside.url}/s3`)).body.code).toBe('bad_redirect')
    expect(store.requests).toHaveLength(1)
  })

  test('cannot redirect', async () => {
    const store = await startOrigin(redirect('/secrets/a', 307))
    const { body } = await (await startTestService(s3Env(store.url))).info('s3://photos/a')
    expect([body.code, store.requests.length]).toEqual(['bad_redirect', 1])
  })
})

test.each([
  [{}, 'photos', 'https://photos.s3.us-east-1.amazonaws.com/k'],
  [{ AWS_REGION: 'eu-west-1' }, 'a.b', 'https://s3.eu-west-1.amazonaws.com/a.b/k'],
  [{ AWS_REGION: 'eusc-de-east-1' }, 'pix', 'https://pix.s3.eusc-de-east-1.amazonaws.eu/k'],
  [{ AWS_USE_FIPS_ENDPOINT: 'true' }, 'pix', 'https://pix.s3-fips.us-east-1.amazonaws.com/k'],
  [
    { AWS_USE_DUALSTACK_ENDPOINT: 'TRUE' },
    'a.b',
    'https://s3.dualstack.us-east-1.amazonaws.com/a.b/k',
  ],
  [
    { AWS_ENDPOINT_URL: 'https://b.test:9/v1', IMGPEEK_S3_VIRTUAL_HOST: 'true' },
    'a.b',
    'https://a.b.b.test:9/v1/k',
  ],
  [
    { AWS_ENDPOINT_URL: 'https://b.test', IMGPEEK_S3_VIRTUAL_HOST: 'true' },
    'Pix',
    'https://b.test/Pix/k',
  ],
  [{ AWS_DEFAULT_REGION: 'cn-north-1' }, 'pix', 'https://pix.s3.cn-north-1.amazonaws.com.cn/k'],
  [
    { AWS_ENDPOINT_URL: 'http://a.test', AWS_ENDPOINT_URL_S3: 'https://b.test/v1/' },
    'photos',
    'https://b.test/v1/photos/k',
  ],
])('with %j the bucket %s is addressed as %s', (env, bucket, expected) => {
  const store = new S3Store(new AwsEnvironment(env))
  const { origin, path } = store.targetFor('', { bucket, path: '/k' })
  expect(origin + path).toBe(expected)
  expect(store.dialled(origin) === origin).toBe(expected.includes('amazonaws'))
})

test.each([
  ['us-isob-east-1', false, false, 'sts.us-isob-east-1.sc2s.sgov.gov'],
  ['eusc-de-east-1', false, true, 'sts.eusc-de-east-1.api.amazonwebservices.eu'],
  ['us-east-2', true, false, 'sts-fips.us-east-2.amazonaws.com'],
  ['us-east-2', true, true, 'sts-fips.us-east-2.api.aws'],
  ['us-gov-west-1', true, false, 'sts.us-gov-west-1.amazonaws.com'],
])('STS in %s with FIPS %s and dual-stack %s is at %s', (AWS_REGION, fips, dual, host) => {
  const env = {
    AWS_REGION,
    AWS_USE_FIPS_ENDPOINT: `${fips}`,
    AWS_USE_DUALSTACK_ENDPOINT: `${dual}`,
  }
  expect(new AwsEnvironment(env).defaultEndpoint('sts').host).toBe(host)
})

test('an answer in a shared Redis is only for a deployment with the same keys and store', async () => {
  const [s3, otherStore, redis] = [await startS3(), await startS3(), await startRedis()]
  await s3.put('/photos/a', PNG)
  const ask = async (env) =>
    (await startTestService({ REDIS_URL: redis.url, ...env })).info('s3://photos/a')
  await ask(s3Env(s3.url))
  for (const env of [
    s3Env(s3.url, { ...STATIC_KEYS, AWS_SECRET_ACCESS_KEY: 'wrong' }),
    s3Env(s3.url, {}),
    s3Env(otherStore.url),
  ]) {
    expect((await ask(env)).cache).not.toMatch(/hit/)
  }
  expect((await ask(s3Env(s3.url))).cache).toMatch(/^hit/)
  for (const key of await redis.keys()) expect(await redis.cli('get', key)).not.toContain('S3RVER')
})
