import { describe, expect, test } from 'vitest'
import { parseRedisAddress } from '../../../src/cache/redis/address.ts'

describe('REDIS_URL', () => {
  const a = { host: 'a', port: 1 }
  const b = { host: 'b', port: undefined }

  test.each([
    ['redis://a:1/3', { nodes: [a], db: 3, tls: false, password: undefined }],
    [
      'rediss://u:p%40@[::1]:1',
      { nodes: [{ host: '::1', port: 1 }], tls: true, username: 'u', password: 'p@' },
    ],
    ['redis://:p,q@a:1, redis://:p,q@b', { nodes: [a, b], password: 'p,q' }],
    ['redis://:p@a:1,b/2?sentinelPassword=s', { nodes: [a, b], db: 2, sentinelPassword: 's' }],
  ])('%s is read', (text, expected) => expect(parseRedisAddress(text)).toMatchObject(expected))

  test.each([
    'a:6379',
    'http://a',
    'redis://',
    'redis://a/x',
    'redis://a,',
    'redis://a,rediss://b',
  ])('%s is refused', (text) => expect(parseRedisAddress(text)).toBeUndefined())
})
