import { expect, test } from 'vitest'
import { readTracing } from '../../src/settings/tracing.ts'

const ON = { OTEL_EXPORTER_OTLP_ENDPOINT: 'http://collector.test:4318' }
const DEFAULTS = { protocol: 'http/protobuf', ratio: 1, followsCaller: true }

test.each([
  [{}, undefined],
  [{ OTEL_EXPORTER_OTLP_ENDPOINT: '', OTEL_SERVICE_NAME: 'a' }, undefined],
  [{ ...ON, OTEL_SDK_DISABLED: 'TRUE' }, undefined],
  [{ ...ON, OTEL_TRACES_EXPORTER: 'none' }, undefined],
  [ON, DEFAULTS],
  [{ OTEL_TRACES_EXPORTER: 'otlp' }, DEFAULTS],
  [
    { ...ON, OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc', OTEL_EXPORTER_OTLP_TRACES_PROTOCOL: 'http/json' },
    { ...DEFAULTS, protocol: 'http/json' },
  ],
  [
    { ...ON, OTEL_TRACES_SAMPLER: 'parentbased_always_off' },
    { ...DEFAULTS, ratio: 0 },
  ],
  [
    { ...ON, OTEL_TRACES_SAMPLER: 'traceidratio', OTEL_TRACES_SAMPLER_ARG: '0.25' },
    { ...DEFAULTS, ratio: 0.25, followsCaller: false },
  ],
])('%j gives %j', (env, expected) => {
  expect(readTracing(env, expect.unreachable)).toEqual(expected)
})

test.each([
  ['OTEL_EXPORTER_OTLP_ENDPOINT', 'secret:4318'],
  ['OTEL_EXPORTER_OTLP_TRACES_ENDPOINT', 'http://a secret'],
  ['OTEL_EXPORTER_OTLP_PROTOCOL', 'grpc'],
  ['OTEL_TRACES_EXPORTER', 'console'],
  ['OTEL_TRACES_SAMPLER', 'xray'],
  ['OTEL_TRACES_SAMPLER_ARG', '10%'],
])('%s=%s leaves tracing off, with a warning that names it', (name, value) => {
  const warnings = []
  const env = { ...ON, OTEL_TRACES_SAMPLER: 'traceidratio', [name]: value }
  expect(readTracing(env, (message) => warnings.push(message))).toBeUndefined()
  expect(warnings).toEqual([expect.stringMatching(`^${name} must (?!.*secret)`)])
})
