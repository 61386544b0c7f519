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
  ATTR_HTTP_RESPONSE_STATUS_CODE,
  ATTR_HTTP_ROUTE,
  ATTR_SERVER_ADDRESS,
} from '@opentelemetry/semantic-conventions'
import type { ImgpeekError } from '../../base/errors.ts'
import type { LookupResult } from '../../lookup/result.ts'
import type { RequestLabels } from './metrics.ts'
import { boundedHost, type RequestTrace } from './request-log.ts'
import { clip, type EndedStep } from './timing.ts'

/** A batch shows this many of its failed lookups, and as many of the others. */
const ITEMS_OF_A_KIND = 8
const STEPS_OF_AN_ITEM = 8

interface Item {
  found: LookupResult
  error: ImgpeekError | undefined
  steps: EndedStep[]
}

const propagator = new W3CTraceContextPropagator()

/** Continues the caller's trace, or begins one. */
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
  /** From `performance.now()` to the clock. The SDK would take it anew, and shift spans against each other. */
  private readonly offset: number
  private readonly failed: Item[] = []
  private readonly answered: Item[] = []

  constructor(tracer: Tracer, request: Span, startTime: number) {
    this.traceId = request.spanContext().traceId
    this.tracer = tracer
    this.request = request
    this.offset = startTime - this.startedAt
  }

  addLookup({ steps }: LookupResult, error: ImgpeekError | undefined): void {
    for (const step of clip(steps, this.startedAt)) this.addStep(this.request, step, error)
  }

  /** Keeps the last to finish, since the batch waited for those. */
  addItem(found: LookupResult, error: ImgpeekError | undefined): void {
    const steps = clip(found.steps, this.startedAt)
    if (steps.length === 0) return
    const kept = error ? this.failed : this.answered
    if (kept.push({ found, error, steps }) > ITEMS_OF_A_KIND) kept.shift()
  }

  end({ method, route, status, code }: RequestLabels, fields: object): void {
    for (const item of [...this.failed, ...this.answered]) this.addItemSpan(item)
    const isRouted = route.startsWith('/')
    this.request.updateName(isRouted ? `${method} ${route}` : method).setAttributes({
      [ATTR_HTTP_REQUEST_METHOD]: method,
      [ATTR_HTTP_ROUTE]: isRouted ? route : undefined,
      [ATTR_HTTP_RESPONSE_STATUS_CODE]: status,
      ...ourAttributes({ code, ...fields }),
    })
    if (status >= 500) fail(this.request, code)
    this.request.end(performance.now() + this.offset)
  }

  private addItemSpan({ found, error, steps }: Item): void {
    const span = this.startChild(this.request, 'lookup', steps[0] as EndedStep, {
      [ATTR_SERVER_ADDRESS]: boundedHost(found.host),
      ...ourAttributes({ cache: found.cache, reason: error?.reason }),
    })
    for (const step of steps.slice(0, STEPS_OF_AN_ITEM)) this.addStep(span, step, error)
    if (error) fail(span, error.code)
    span.end((steps.at(-1) as EndedStep).endedAt + this.offset)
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
    span.end(step.endedAt + this.offset)
  }

  private startChild(
    parent: Span,
    name: string,
    { startedAt }: EndedStep,
    attributes: Attributes,
    kind = SpanKind.INTERNAL,
  ): Span {
    const options = { kind, attributes, startTime: startedAt + this.offset }
    return this.tracer.startSpan(name, options, trace.setSpan(ROOT_CONTEXT, parent))
  }
}

function fail(span: Span, type: string): void {
  span.setAttribute(ATTR_ERROR_TYPE, type).setStatus({ code: SpanStatusCode.ERROR })
}

/** Log fields, by the same names. An attribute cannot nest, so one that does goes as JSON. */
function ourAttributes(fields: object): Attributes {
  return Object.fromEntries(
    Object.entries(fields).map(([name, value]) => [
      `imgpeek.${name}`,
      typeof value === 'object' ? JSON.stringify(value) : value,
    ]),
  )
}
