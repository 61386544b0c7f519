import { expect, test } from 'vitest'
import { readEnvironment } from '../../src/settings/read.ts'

test('an empty setting is unset', () => {
  expect(readEnvironment({ PORT: '', REDIS_URL: ' ', IMGPEEK_API_KEYS: '' })).toEqual(
    readEnvironment({}),
  )
})

test('the defaults are the documented ones', () => {
  expect(readEnvironment({})).toEqual({
    port: 8080,
    host: '127.0.0.1',
    logLevel: 'info',
    redisMode: 'single',
    redisMaster: 'mymaster',
    redisPrefix: 'imgpeek',
    s3Buckets: [],
    awsEnv: {},
    allowNetworks: [],
    timeoutMs: 10_000,
    maxRedirects: 10,
    userAgent: expect.stringMatching(/^imgpeek\/\d+\.\d+\.\d+$/),
    maxUploadBytes: 1_073_741_824,
    uploadIdleMs: 10_000,
    maxReadBytes: 134_217_728,
    maxBatch: 1000,
    drainDelayMs: 0,
    maxQueue: 10_000,
    originConcurrency: 20,
    originConcurrencyNoRange: 5,
    concurrency: 256,
    cacheTtlS: 3600,
    cacheMinTtlS: 0,
    cacheMaxTtlS: 604_800,
  })
})

test.each([
  ['PORT', '65536'],
  ['PORT', '0x50'],
  ['LOG_LEVEL', 'loud'],
  ['IMGPEEK_ORIGIN_RATE', '0'],
  ['IMGPEEK_ORIGIN_RATE', 'fast'],
  ['IMGPEEK_REFERER', 'example.com'],
  ['IMGPEEK_MAX_QUEUE', '1.5'],
  ['REDIS_URL', 'http://:secret@a.test'],
  ['IMGPEEK_REDIS_MODE', 'ring'],
  ['IMGPEEK_REDIS_MODE', 'cluster'],
  ['IMGPEEK_ALLOW_NETWORKS', '10.0.0.0/8,10/8'],
  ['IMGPEEK_ALLOW_HOSTS', 'https://a.test'],
  ['IMGPEEK_ALLOW_HOSTS', ','],
  ['IMGPEEK_API_KEYS', ','],
  ['IMGPEEK_API_KEYS', 'a secret'],
  ['IMGPEEK_METRICS_KEY', 'a secret'],
  ['IMGPEEK_TIMEOUT_MS', '10s'],
  ['IMGPEEK_TIMEOUT_MS', '3000000000'],
  ['IMGPEEK_USER_AGENT', 'a\nb'],
  ['IMGPEEK_PROXY_URL', 'ftp://:secret@a.test'],
  ['IMGPEEK_CONCURRENCY', '0'],
  ['IMGPEEK_S3_VIRTUAL_HOST', 'yes'],
  ['IMGPEEK_CACHE_TTL_S', '-1'],
])('%s=%j is refused by name, and no secret is repeated', (name, value) => {
  expect(() => readEnvironment({ [name]: value })).toThrow(RegExp(`^${name} (?!.*secret)`))
})

test('several Redis URLs need a mode that takes them', () => {
  expect(() => readEnvironment({ REDIS_URL: 'redis://a,redis://b' })).toThrow('IMGPEEK_REDIS_MODE')
})

test('all bad settings are named at once', () => {
  expect(() => readEnvironment({ PORT: 'x', IMGPEEK_MAX_BATCH: 'y' })).toThrow(
    /PORT.*IMGPEEK_MAX_BATCH/,
  )
})
