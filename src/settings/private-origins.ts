import { validateHeaderName, validateHeaderValue } from 'node:http'
import { z } from 'zod'
import { quote } from '../base/text.ts'
import { isBucketName } from '../origin/s3/address.ts'
import { listOf, parsedBy, type Setting } from './schemas.ts'

/** Ranges, revalidation and the framing of a request depend on these. */
const RESERVED_HEADER =
  /^(?:range|if-.*|accept-encoding|cache-control|host|connection|keep-alive|content-length|transfer-encoding|te|upgrade|expect|proxy-.*)$/i

const bucket = parsedBy(
  (name) => (name === '*' || isBucketName(name) ? name : undefined),
  (name) => `has ${quote(name)}, not the name of a bucket`,
)

const SHAPE = 'must be JSON like {"https://assets.example.com": {"Authorization": "Bearer …"}}'
type HeadersByOrigin = Record<string, Record<string, string>>

// Errors never repeat a value or a malformed key, since either could be the secret.
const originHeaders = z
  .preprocess<unknown, z.ZodType<HeadersByOrigin>, HeadersByOrigin | string>(
    fromJson,
    z.record(z.string(), z.record(z.string(), z.string(SHAPE), SHAPE), SHAPE),
  )
  .transform((given, context) => {
    const byOrigin = new Map<string, Record<string, string>>()
    for (const [text, headers] of Object.entries(given)) {
      const origin = bareOrigin(text)
      if (!origin) {
        context.addIssue('has a key that is not just a scheme, host and port')
        continue
      }
      const fields = byOrigin.get(origin) ?? {}
      for (const [name, value] of Object.entries(headers)) {
        if (RESERVED_HEADER.test(name)) context.addIssue(`cannot set ${quote(name)}`)
        if (!isValidHeader(name, value)) context.addIssue(`has an invalid header for ${origin}`)
        fields[name.toLowerCase()] = value
        byOrigin.set(origin, fields)
      }
    }
    return byOrigin
  })

export const PRIVATE_ORIGIN_SETTINGS = {
  s3Buckets: {
    variable: 'IMGPEEK_S3_BUCKETS',
    schema: listOf(bucket).default([]),
    help: 'The buckets that `s3://` URLs may name. See [private origins](private-origins.md).',
  },
  s3VirtualHost: {
    variable: 'IMGPEEK_S3_VIRTUAL_HOST',
    schema: z.boolean('must be true or false').optional(),
    help: '`true` addresses a configured S3 endpoint as `bucket.endpoint`, and not by path.',
  },
  originHeaders: {
    variable: 'IMGPEEK_ORIGIN_HEADERS',
    schema: originHeaders.optional(),
    help: 'JSON: [headers to send](private-origins.md#fixed-headers) to named origins.',
    secret: true,
  },
} satisfies Record<string, Setting>

function fromJson(given: unknown): unknown {
  try {
    return typeof given === 'string' ? JSON.parse(given) : given
  } catch {
    return given
  }
}

function bareOrigin(text: string): string | undefined {
  if (!/^https?:\/\/[^*]+$/i.test(text) || !URL.canParse(text)) return undefined
  const { href, origin } = new URL(text)
  return href === `${origin}/` ? origin : undefined
}

function isValidHeader(name: string, value: string): boolean {
  try {
    validateHeaderName(name)
    validateHeaderValue(name, value)
    return true
  } catch {
    return false
  }
}
