/** The `OTEL_` settings that we must read. OpenTelemetry's SDK reads the others itself. */
export interface TracingSettings {
  protocol: 'http/protobuf' | 'http/json'
  /** The share of traces that is kept. */
  ratio: number
  /** Whether the sampling flag in a caller's `traceparent` overrides the ratio. */
  followsCaller: boolean
}

const SAMPLER = /^(parentbased_)?(always_on|always_off|traceidratio)$/

/**
 * Gives nothing unless the standard variables turn tracing on. They are often set for a whole
 * cluster, so a bad value gives a warning and not an error, as their specification asks.
 */
export function readTracing(
  env: NodeJS.ProcessEnv,
  warn: (message: string) => void,
): TracingSettings | undefined {
  const read = (name: string): string | undefined => env[name]?.trim().toLowerCase() || undefined
  const otlp = (suffix: string): string =>
    `OTEL_EXPORTER_OTLP_${read(`OTEL_EXPORTER_OTLP_TRACES_${suffix}`) ? 'TRACES_' : ''}${suffix}`
  const refuse = (complaint: string): undefined => void warn(`${complaint}: tracing is off.`)

  const endpoint = read(otlp('ENDPOINT'))
  const exporters = read('OTEL_TRACES_EXPORTER') ?? (endpoint ? 'otlp' : 'none')
  if (exporters === 'none' || read('OTEL_SDK_DISABLED') === 'true') return undefined
  if (!exporters.split(/\s*,\s*/).includes('otlp')) {
    return refuse('OTEL_TRACES_EXPORTER must be otlp or none')
  }
  // The SDK would fall back to localhost without a word.
  if (endpoint && !(/^https?:\/\//.test(endpoint) && URL.canParse(endpoint))) {
    return refuse(`${otlp('ENDPOINT')} must be an http:// or https:// URL`)
  }
  const protocol = read(otlp('PROTOCOL')) ?? 'http/protobuf'
  if (protocol !== 'http/protobuf' && protocol !== 'http/json') {
    return refuse(`${otlp('PROTOCOL')} must be http/protobuf or http/json`)
  }

  const [, parentBased, sampler] =
    SAMPLER.exec(read('OTEL_TRACES_SAMPLER') ?? 'parentbased_always_on') ?? []
  if (!sampler)
    return refuse(
      'OTEL_TRACES_SAMPLER must be always_on, always_off or traceidratio, with or without parentbased_',
    )
  const ratio = Number(
    sampler === 'traceidratio' ? (read('OTEL_TRACES_SAMPLER_ARG') ?? 1) : sampler === 'always_on',
  )
  if (!(ratio >= 0 && ratio <= 1)) return refuse('OTEL_TRACES_SAMPLER_ARG must be from 0 to 1')
  return { protocol, ratio, followsCaller: parentBased !== undefined }
}
