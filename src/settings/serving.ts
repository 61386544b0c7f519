import { z } from 'zod'
import { integer, listOf, MAX_TIMER, type Setting, text } from './schemas.ts'

const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'] as const
const apiKey = text.regex(/^[\x21-\x7e]+$/, 'must be printable ASCII without spaces')

export const SERVING_SETTINGS = {
  port: { variable: 'PORT', schema: integer(0, 65_535).default(8080), help: 'Where it listens.' },
  host: {
    variable: 'HOST',
    schema: text.default('127.0.0.1'),
    help: 'The address that it listens on. The container sets `0.0.0.0`.',
  },
  logLevel: {
    variable: 'LOG_LEVEL',
    schema: z.enum(LOG_LEVELS, `must be one of ${LOG_LEVELS.join(', ')}`).default('info'),
    help: '`trace`, `debug`, `info`, `warn`, `error`, `fatal` or `silent`. Requests are logged at `info`.',
  },
  apiKeys: {
    variable: 'IMGPEEK_API_KEYS',
    schema: listOf(apiKey).min(1, 'names no key').optional(),
    help: 'Comma-separated keys for `Authorization: Bearer`. `/metrics` needs one too.',
    secret: true,
  },
  metricsKey: {
    variable: 'IMGPEEK_METRICS_KEY',
    schema: apiKey.optional(),
    help: 'A key that opens `/metrics` and nothing else.',
    secret: true,
  },
  drainDelayMs: {
    variable: 'IMGPEEK_DRAIN_DELAY_MS',
    schema: integer(0, MAX_TIMER).default(0),
    help: 'After SIGTERM, how long `/readyz` fails while new work is still served.',
  },
  maxUploadBytes: {
    variable: 'IMGPEEK_MAX_UPLOAD_BYTES',
    schema: integer(1).default(1024 ** 3),
    help: "Bytes in one request's body.",
  },
  uploadIdleMs: {
    variable: 'IMGPEEK_UPLOAD_IDLE_MS',
    schema: integer(1, MAX_TIMER).default(10_000),
    help: 'How long a sender may send nothing.',
  },
  maxBatch: {
    variable: 'IMGPEEK_MAX_BATCH',
    schema: integer(1).default(1000),
    help: 'Items in a batch.',
  },
} satisfies Record<string, Setting>
