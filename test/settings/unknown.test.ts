import { expect, test } from 'vitest'
import { findUnknownVariables } from '../../src/settings/unknown.ts'

test.each([
  ['IMGPEEK_API_KEY', 'IMGPEEK_API_KEYS'],
  ['IMGPEEK_API_KEY_FILE', 'IMGPEEK_API_KEYS_FILE'],
  ['imgpeek_api_keys', 'IMGPEEK_API_KEYS'],
  ['IMGPEEK_ALLOWED_HOSTS', 'IMGPEEK_ALLOW_HOSTS'],
  ['IMGPEEK_TIMEOUT', 'IMGPEEK_TIMEOUT_MS'],
  ['IMGPEEK_TIMEOUT_MS_FILE', 'IMGPEEK_TIMEOUT_MS'],
  ['IMGPEEK_PROXY', 'IMGPEEK_PROXY_URL'],
  ['IMGPEEK_REDIS_URL', 'REDIS_URL'],
  ['IMGPEEK_LOG_LEVEL', 'LOG_LEVEL'],
])('%s is taken for %s', (variable, nearest) => {
  expect(findUnknownVariables({ [variable]: 'a' })).toEqual([{ variable, nearest }])
})

test("real settings, Kubernetes's links and other programs' variables pass", () => {
  const env = {
    IMGPEEK_MAX_BATCH: '1',
    IMGPEEK_METRICS_KEY_FILE: '/key',
    IMGPEEK_PORT: 'tcp://10.0.0.1:80',
    IMGPEEK_PORT_80_TCP_ADDR: '10.0.0.1',
    IMGPEEK_SERVICE_PORT_HTTP: '80',
    IMGPEEK_REDIS_PORT: 'tcp://10.0.0.2:6379',
    IMGPEEK_REDIS_PORT_6379_TCP_PROTO: 'tcp',
    IMGPEEK_REDIS_SERVICE_HOST: '10.0.0.2',
    HOME: '/',
  }
  expect(findUnknownVariables(env)).toEqual([])
  expect(findUnknownVariables({ IMGPEEK_REDIS_PORT: '6379' })).toHaveLength(1)
})
