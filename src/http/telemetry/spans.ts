import type { IncomingHttpHeaders } from 'node:http'
import {
  type Attributes,
  defaultTextMapGetter,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  type Tracer,
  trace,
} from '@opentelemetry/api'
import { W3CTraceContextPropagator } from '@opentelemetry/core'
import {
  ATTR_ERROR_TYPE,
  ATTR_HTTP_REQUEST_METHOD,
  ATTR_HTTP_REQUEST_METHOD_ORIGINAL,
  ATTR_HTTP_RESPONSE_STATUS_CODE,
  ATTR_HTTP_ROUTE,
  ATTR_SERVER_ADDRESS,
} from '@opentelemetry/semantic-conventions'
import type { ImgpeekError } from '../../base/errors.ts'
import type { LookupResult } from '../../lookup/result.ts'
import { boundedHost } from './failure.ts'
import type { RequestLabels } from './metrics.ts'
import type { RequestTrace } from './request-log.ts'
import { clip, type EndedStep } from './timing.ts'

/** A batch gets spans for this many failed lookups, and for as many successful ones. */
const MAX_ITEM_SPANS = 8
const MAX_STEPS_PER_ITEM = 8

/** OpenTelemetry's conventions report any other method as `_OTHER`, in a span named `HTTP`. */
const KNOWN_METHODS = 'CONNECT DELETE GET HEAD OPTIONS PATCH POST PUT TRACE'.split(' ')

interface Item {
  found: LookupResult
  error: ImgpeekError | undefined
  steps: EndedStep[]
}

const propagator = new W3CTraceContextPropagator()

/** Continues the caller's trace, or begins one. Gives nothing if the request is not sampled. */
export function startTrace(tracer: Tracer, headers: IncomingHttpHeaders): RequestTrace | undefined {
  const caller = propagator.extract(ROOT_CONTEXT, headers, defaultTextMapGetter)
  const startTime = Date.now()
  const span = tracer.startSpan('request', { kind: SpanKind.SERVER, startTime }, caller)
  return span.isRecording() ? new Spans(tracer, span, startTime) : undefined
}

/** Makes a request's spans from the steps of its lookups, once those are over. */
class Spans implements RequestTrace {
  readonly traceId: string
  private readonly tracer: Tracer
  private readonly request: Span
  private readonly startedAt = performance.now()
  /** Turns `performance.now()` into wall-clock time. One offset for all spans keeps them in order. */
  private readonly clockOffset: number
  private readonly failed: Item[] = []
  private readonly answered: Item[] = []

  constructor(tracer: Tracer, request: Span, startTime: number) {
    this.traceId = request.spanContext().traceId
    this.tracer = tracer
    this.request = request
    this.clockOffset = startTime - this.startedAt
  }

  addLookup({ steps }: LookupResult, error: ImgpeekError | undefined): void {
    for (const step of clip(steps, this.startedAt)) this.addStep(this.request, step, error)
  }

  /** Keeps the items that finish last, since those decide how long the batch takes. */
  addItem(found: LookupResult, error: ImgpeekError | undefined): void {
    const steps = clip(found.steps, this.startedAt)
    if (steps.length === 0) return
    const kept = error ? this.failed : this.answered
    if (kept.push({ found, error, steps }) > MAX_ITEM_SPANS) kept.shift()
  }

  end({ method, route, status, code }: RequestLabels, fields: object): void {
    for (const item of [...this.failed, ...this.answered]) this.addItemSpan(item)
    const isRouted = route.startsWith('/')
    const isKnown = KNOWN_METHODS.includes(method)
    const name = isKnown ? method : 'HTTP'
    this.request.updateName(isRouted ? `${name} ${route}` : name).setAttributes({
      [ATTR_HTTP_REQUEST_METHOD]: isKnown ? method : '_OTHER',
      [ATTR_HTTP_REQUEST_METHOD_ORIGINAL]: isKnown ? undefined : method,
      [ATTR_HTTP_ROUTE]: isRouted ? route : undefined,
      [ATTR_HTTP_RESPONSE_STATUS_CODE]: status,
      ...ourAttributes({ code, ...fields }),
    })
    if (status >= 500) fail(this.request, code)
    this.request.end(performance.now() + this.clockOffset)
  }

  private addItemSpan({ found, error, steps }: Item): void {
    const span = this.startChild(this.request, 'lookup', steps[0] as EndedStep, {
      [ATTR_SERVER_ADDRESS]: boundedHost(found.host),
      ...ourAttributes({ cache: found.cache, reason: error?.reason }),
    })
    for (const step of steps.slice(0, MAX_STEPS_PER_ITEM)) this.addStep(span, step, error)
    if (error) fail(span, error.code)
    span.end((steps.at(-1) as EndedStep).endedAt + this.clockOffset)
  }

  private addStep(parent: Span, step: EndedStep, error: ImgpeekError | undefined): void {
    const { stage, host, status } = step
    const isRequest = stage === 'origin'
    const attributes = {
      [ATTR_SERVER_ADDRESS]: boundedHost(host),
      [ATTR_HTTP_REQUEST_METHOD]: isRequest ? 'GET' : undefined,
      [ATTR_HTTP_RESPONSE_STATUS_CODE]: status,
    }
    const span = this.startChild(
      parent,
      stage,
      step,
      attributes,
      isRequest ? SpanKind.CLIENT : SpanKind.INTERNAL,
    )
    if (isRequest && (status === undefined || status >= 400)) {
      fail(span, String(status ?? error?.code ?? 'no_answer'))
    }
    span.end(step.endedAt + this.clockOffset)
  }

  private startChild(
    parent: Span,
    name: string,
    { startedAt }: EndedStep,
    attributes: Attributes,
    kind = SpanKind.INTERNAL,
  ): Span {
    const options = { kind, attributes, startTime: startedAt + this.clockOffset }
    return this.tracer.startSpan(name, options, trace.setSpan(ROOT_CONTEXT, parent))
  }
}

function fail(span: Span, type: string): void {
  span.setAttribute(ATTR_ERROR_TYPE, type).setStatus({ code: SpanStatusCode.ERROR })
}

/** Turns log fields into attributes. Attributes cannot nest, so an object is sent as JSON. */
function ourAttributes(fields: object): Attributes {
  return Object.fromEntries(
    Object.entries(fields).map(([name, value]) => [
      `imgpeek.${name}`,
      typeof value === 'object' ? JSON.stringify(value) : value,
    ]),
  )
}
