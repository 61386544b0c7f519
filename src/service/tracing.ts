import { setTimeout as sleep } from 'node:timers/promises'
import { getNumberFromEnv, setGlobalErrorHandler } from '@opentelemetry/core'
import {
  defaultResource,
  detectResources,
  envDetector,
  resourceFromAttributes,
} from '@opentelemetry/resources'
import {
  BatchSpanProcessor,
  ParentBasedSampler,
  TraceIdRatioBasedSampler,
  TracerProvider,
} from '@opentelemetry/sdk-trace'
import { ATTR_SERVICE_NAME, ATTR_SERVICE_VERSION } from '@opentelemetry/semantic-conventions'
import type { Logger } from 'pino'
import { VERSION } from '../base/version.ts'
import type { StartTrace } from '../http/telemetry/request-log.ts'
import { startTrace } from '../http/telemetry/spans.ts'
import type { TracingSettings } from '../settings/tracing.ts'

export interface Tracing {
  readonly startTrace: StartTrace
  /** Sends the spans that are left. If the collector hangs, its connection may keep the process alive. */
  stop(): Promise<void>
}

const FLUSH_MS = 2000
const WARN_EVERY_MS = 60_000

/** Exports spans over OTLP. It patches and registers nothing, so no trace header can reach an origin. */
export async function startTracing(
  { protocol, ratio, followsCaller }: TracingSettings,
  log: Logger,
): Promise<Tracing> {
  const { OTLPTraceExporter } = await (protocol === 'http/json'
    ? import('@opentelemetry/exporter-trace-otlp-http')
    : import('@opentelemetry/exporter-trace-otlp-proto'))
  const root = new TraceIdRatioBasedSampler(ratio)
  const ours = { [ATTR_SERVICE_NAME]: 'imgpeek', [ATTR_SERVICE_VERSION]: VERSION }
  const provider = new TracerProvider({
    resource: defaultResource()
      .merge(resourceFromAttributes(ours))
      .merge(detectResources({ detectors: [envDetector] })),
    sampler: followsCaller ? new ParentBasedSampler({ root }) : root,
    spanProcessors: [
      new BatchSpanProcessor({
        exporter: new OTLPTraceExporter(),
        scheduledDelayMillis: positive('OTEL_BSP_SCHEDULE_DELAY') ?? 5000,
        maxQueueSize: positive('OTEL_BSP_MAX_QUEUE_SIZE') ?? 2048,
      }),
    ],
  })
  const tracer = provider.getTracer('imgpeek', VERSION)

  let warnedAt = -Infinity
  function warn(error: unknown): void {
    if (performance.now() - warnedAt < WARN_EVERY_MS) return
    warnedAt = performance.now()
    const { message, code } = error as NodeJS.ErrnoException
    log.warn({ cause: message || code }, 'The trace collector is unavailable: spans are lost')
  }
  setGlobalErrorHandler(warn)

  return {
    startTrace: (headers) => startTrace(tracer, headers),
    async stop(): Promise<void> {
      const late = sleep(FLUSH_MS, new Error(`No answer within ${FLUSH_MS} ms`), { ref: false })
      const failure = await Promise.race([provider.shutdown().catch((error) => error), late])
      if (failure) warn(failure)
    },
  }
}

function positive(variable: string): number | undefined {
  const value = getNumberFromEnv(variable)
  return value && value > 0 ? value : undefined
}
