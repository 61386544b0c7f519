import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { createProber } from '../../../src/index.ts'
import { png } from '../../support/builders/index.ts'
import { inTurn, redirect, serving, status, whole } from '../../support/handlers.ts'
import { createGate, eventually, scratchFolder } from '../../support/net.ts'
import { startOrigin } from '../../support/origin.ts'
import { startRedis } from '../../support/redis.ts'
import { awsError, s3Env, startS3 } from '../../support/s3.ts'
import { startTestService } from '../../support/service.ts'

const PNG = png({ width: 3, height: 4 })
const MINUTE = 60_000
const ROLE = 'arn:aws:iam::123456789012:role/photos'

const keys = (count, changes) => ({
  AccessKeyId: 'S3RVER',
  SecretAccessKey: 'S3RVER',
  Token: `session-${count}`,
  Expiration: new Date(Date.now() + 60 * MINUTE).toISOString(),
  ...changes,
})
const granting = (changes) => (_, response, count) =>
  response.end(JSON.stringify(keys(count, changes)))
const containerEnv = (store, agent, others) =>
  s3Env(store.url, { AWS_CONTAINER_CREDENTIALS_FULL_URI: `${agent.url}/keys`, ...others })
const sessionsAt = (store) => store.requests.map(({ headers }) => headers['x-amz-security-token'])

function tokenFile(sub, serial = 1, file = join(scratchFolder(), 'token')) {
  const claims = Buffer.from(JSON.stringify({ iss: 'cluster', sub, serial })).toString('base64url')
  writeFileSync(file, `head.${claims}.signature\n`)
  return file
}

function skipAhead(minutes) {
  const later = Date.now() + minutes * MINUTE
  vi.useFakeTimers({ toFake: ['Date'], now: later, shouldAdvanceTime: true })
  onTestFinished(() => vi.useRealTimers())
}

test('a web identity token is exchanged once for a whole batch', async () => {
  const s3 = await startS3()
  await s3.put('/photos/a', PNG)
  const forms = []
  const sts = await startOrigin(async (request, response, count) => {
    forms.push(Object.fromEntries(new URLSearchParams(await text(request))))
    const { Token, ...others } = keys(count)
    const fields = Object.entries({ ...others, SessionToken: Token })
    response.end(fields.map(([name, value]) => `<${name}>${value}</${name}>`).join('\n'))
  })
  const service = await startTestService(
    s3Env(s3.url, {
      AWS_ENDPOINT_URL_STS: sts.url,
      AWS_ROLE_ARN: ROLE,
      AWS_WEB_IDENTITY_TOKEN_FILE: tokenFile('shop'),
    }),
  )
  await service.batch(['s3://photos/a', 's3://photos/b'])
  expect((await service.info('s3://photos/a')).body.width).toBe(3)
  expect(sessionsAt(s3)).toEqual(['session-1', 'session-1'])
  expect(forms).toMatchObject([
    {
      Action: 'AssumeRoleWithWebIdentity',
      RoleArn: ROLE,
      WebIdentityToken: expect.stringMatching(/^head\..*signature$/),
    },
  ])
})

describe('STS', () => {
  const fields = Object.entries(keys(1)).map(([name, value]) => `<${name}>${value}</${name}>`)
  const unreachable = awsError(400, 'IDPCommunicationError')

  async function ask(handler) {
    const [store, sts] = [await startOrigin(serving(PNG)), await startOrigin(handler)]
    const others = {
      AWS_ENDPOINT_URL_STS: sts.url,
      AWS_ROLE_ARN: ROLE,
      AWS_WEB_IDENTITY_TOKEN_FILE: tokenFile('shop'),
    }
    const { body } = await (await startTestService(s3Env(store.url, others))).info('s3://photos/a')
    return [body.width ?? body.detail, sts.requests.length]
  }

  test('is asked again after a transient error', async () => {
    expect(await ask(inTurn(unreachable, status(503), whole(fields.join(''))))).toEqual([3, 3])
  })

  test.each([
    [unreachable, 'IDPCommunicationError', 4],
    [awsError(400, 'Throttling'), 'Throttling', 4],
    [awsError(403, 'AccessDenied'), 'AccessDenied', 1],
  ])('that keeps refusing is reported by its code (%#)', async (handler, code, attempts) => {
    expect(await ask(handler)).toEqual([expect.stringContaining(code), attempts])
  })
})

describe("a container's keys", () => {
  test('are renewed before they expire, with the latest token, and the cache is kept', async () => {
    const store = await startOrigin(serving(PNG, { 'cache-control': 'max-age=7200' }))
    const agent = await startOrigin(granting())
    const file = tokenFile('shop')
    const env = containerEnv(store, agent, { AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE: file })
    const service = await startTestService(env)
    await service.info('s3://photos/a')
    tokenFile('shop', 2, file)
    skipAhead(56)
    await eventually(async () => {
      await service.info('s3://photos/b', { refresh: true })
      expect(sessionsAt(store).at(-1)).toBe('session-2')
    })
    expect((await service.info('s3://photos/a')).cache).toMatch(/^hit/)
    const tokens = agent.requests.map(({ headers }) => headers.authorization)
    expect([tokens.length, new Set(tokens).size]).toEqual([2, 2])
  })

  test('serve on while a renewal fails, but not past their expiry', async () => {
    const store = await startOrigin(serving(PNG))
    const agent = await startOrigin(inTurn(granting(), status(500)))
    const service = await startTestService(containerEnv(store, agent))
    await service.info('s3://photos/a')
    skipAhead(58)
    expect((await service.info('s3://photos/b')).status).toBe(200)
    skipAhead(2)
    expect((await service.info('s3://photos/c')).body.detail).toContain('answered 500')
    expect(store.requests).toHaveLength(2)
  })

  test('share their answers with the same role or service account only', async () => {
    const [store, redis] = [await startOrigin(serving(PNG)), await startRedis()]
    const agent = await startOrigin(granting())
    async function isHit(from, others) {
      const env = { ...containerEnv(store, from, others), REDIS_URL: redis.url }
      return /^hit/.test((await (await startTestService(env)).info('s3://photos/a')).cache)
    }
    const task = async (RoleArn) => isHit(await startOrigin(granting({ RoleArn })))
    const pod = (sub) => isHit(agent, { AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE: tokenFile(sub) })
    expect([await task(ROLE), await task(ROLE), await task('other')]).toEqual([false, true, false])
    expect([await pod('shop'), await pod('shop'), await pod('blog')]).toEqual([false, true, false])
    expect(await isHit(await startOrigin(status(403)))).toBe(false)
  })
})

describe('an endpoint of keys', () => {
  const endless = (_, response) => {
    const timer = setInterval(() => response.write('x'.repeat(50_000)), 1)
    response.on('close', () => clearInterval(timer))
  }

  test.each([
    ['refuses', status(403), 'answered 403'],
    ['redirects', redirect('/elsewhere'), 'answered 302'],
    ['hangs up', ({ socket }) => socket.destroy(), 'request to the endpoint failed'],
    ['never answers', () => {}, 'within 5000 ms'],
    ['stalls in its answer', (_, response) => response.write('{'), 'within 5000 ms'],
    ['never ends', endless, 'too long'],
    ['sends no JSON', whole('<html>'), 'malformed'],
    ['hides a header in a key', granting({ Token: 'a\r\nx: y' }), 'malformed'],
    ['gives no expiry', granting({ Expiration: undefined }), 'no date'],
    ['gives expired keys', granting({ Expiration: '2020-01-01T00:00:00Z' }), 'expired'],
  ])('that %s fails only s3:// lookups, and says how', async (_, handler, cause) => {
    const [store, agent] = [await startOrigin(serving(PNG)), await startOrigin(handler)]
    const others = { IMGPEEK_ALLOW_NETWORKS: '127.0.0.1', IMGPEEK_TIMEOUT_MS: '60000' }
    const service = await startTestService(containerEnv(store, agent, others))
    const [failed, other] = await Promise.all(
      ['s3://photos/a', store.url].map((url) => service.info(url)),
    )
    expect(failed.body).toMatchObject({
      code: 'origin_unreachable',
      detail: expect.stringMatching(`AWS_CONTAINER_CREDENTIALS_FULL_URI: .*${cause}`),
    })
    expect([other.status, store.requests.length]).toEqual([200, 1])
    expect(agent.requests.length).toBeLessThanOrEqual(cause.includes('failed') ? 4 : 1)
    await eventually(() => expect(agent.sockets.size).toBe(0))
  })

  test('is asked again a moment after a failure', async () => {
    const store = await startOrigin(serving(PNG))
    const agent = await startOrigin(inTurn(status(403), granting()))
    const service = await startTestService(containerEnv(store, agent))
    await eventually(async () => expect((await service.info('s3://photos/a')).status).toBe(200))
    expect(agent.requests).toHaveLength(2)
  })
})

test('with no variable of any source, requests are not signed', async () => {
  const store = await startOrigin(status(403))
  const { body } = await (await startTestService(s3Env(store.url, {}))).info('s3://photos/a')
  expect(body.detail).toContain('no AWS credentials are set')
  expect(store.requests[0].headers).not.toHaveProperty('authorization')
})

test.each([
  [{ AWS_ACCESS_KEY_ID: 'id' }, 'AWS_SECRET_ACCESS_KEY must be set'],
  [{ AWS_WEB_IDENTITY_TOKEN_FILE: '/token' }, 'AWS_ROLE_ARN must be set'],
  [{ AWS_ENDPOINT_URL: 'store.test:9000' }, 'AWS_ENDPOINT_URL must be'],
  [{ AWS_USE_FIPS_ENDPOINT: 'yes' }, 'AWS_USE_FIPS_ENDPOINT must be true or false'],
  [{ AWS_USE_FIPS_ENDPOINT: 'true', AWS_REGION: 'cn-north-1' }, 'not supported'],
  [{ AWS_ENDPOINT_URL: 'http://127.0.0.1:1', IMGPEEK_S3_VIRTUAL_HOST: 'true' }, 'not an address'],
  [{ AWS_REGION: 'evil.test/' }, 'AWS_REGION must'],
  [{ AWS_CONTAINER_CREDENTIALS_FULL_URI: 'http://keys.test/' }, 'must be https'],
  [{ AWS_CONTAINER_CREDENTIALS_RELATIVE_URI: '@keys.test/' }, 'must start with'],
])('%j is refused at the start, if a bucket is named', async (awsEnv, complaint) => {
  expect(() => createProber({ s3Buckets: ['photos'], awsEnv })).toThrow(complaint)
  await createProber({ s3Buckets: ['*'], awsEnv }).close()
})

test('a caller with wait does not wait for the first credentials', async () => {
  const gate = createGate()
  const store = await startOrigin(serving(PNG))
  const agent = await startOrigin((...args) => gate.opened.then(() => granting()(...args)))
  const service = await startTestService(containerEnv(store, agent))
  const ask = async () => (await service.info('s3://photos/a', { wait: 0 })).status
  expect(await ask()).toBe(202)
  gate.open()
  await eventually(async () => expect(await ask()).toBe(200))
  expect(store.requests).toHaveLength(1)
})
