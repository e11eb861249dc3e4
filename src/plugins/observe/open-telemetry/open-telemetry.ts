import {
  type Attributes,
  type Context,
  context,
  type Histogram,
  isSpanContextValid,
  type Meter,
  metrics,
  propagation,
  type Span,
  SpanKind,
  SpanStatusCode,
  type Tracer,
  trace,
} from '@opentelemetry/api';
import * as order from '../../../core/order.js';
import { place } from '../../../core/placement.js';
import { checkFunction } from '../../../core/settings.js';
import type { HttpRequest, Next, Plugin } from '../../../core/types.js';
import { type Outcome, observe, quietly } from '../../../reporting/outcome.js';
import { KNOWN_METHODS, labelFailure, labelRequest } from './span-attributes.js';

export interface OpenTelemetrySettings {
  /** Default: the global provider's tracer `toroid`. */
  tracer?: Tracer | undefined;
  /** Default: the global provider's meter `toroid`. */
  meter?: Meter | undefined;
  /** Sends `traceparent`, or the global propagator's headers. Default: `true`. */
  propagate?: boolean | undefined;
  /** Methods to report by name besides the standard ones. Any other is `_OTHER`. */
  methods?: readonly string[] | undefined;
}

type Failure = ReturnType<typeof labelFailure>;

interface TracedCall {
  context: Context;
  /** How many exchanges have begun. */
  sent: number;
  over?: boolean;
  /** Ends the span of a 2xx exchange, which waits to hear whether its body was any good. */
  settle?: ((failure?: Failure) => void) | undefined;
}

/**
 * Traces each call, with a client span for each request that it sends, and records
 * `http.client.request.duration`, by the stable HTTP conventions.
 *
 * @example createClient([standard(), openTelemetry()])
 */
export function openTelemetry({
  tracer,
  meter,
  propagate = true,
  methods = [],
}: OpenTelemetrySettings = {}): Plugin[] {
  if (tracer !== undefined) checkFunction('tracer.startSpan', tracer?.startSpan);
  if (meter !== undefined) checkFunction('meter.createHistogram', meter?.createHistogram);
  const known = [...KNOWN_METHODS, ...methods.map((method) => method.toUpperCase())];
  // A field of the request, which follows it to the client span as any plugin's own field would.
  const slot = Symbol('openTelemetry');
  const tracingOf = (request: HttpRequest) => request as object as Record<symbol, TracedCall>;
  const histograms = new WeakMap<object, Histogram>();

  const startSpan: (...parts: Parameters<Tracer['startSpan']>) => Span | undefined = (...parts) =>
    quietly(() => (tracer ?? trace.getTracer('toroid')).startSpan(...parts));

  function recordDuration(ms: number, attributes: Attributes): void {
    // The global provider may be registered after the client is built.
    const source = meter ?? metrics.getMeterProvider();
    const histogram =
      histograms.get(source) ?? quietly(() => createHistogram(meter ?? metrics.getMeter('toroid')));
    if (!histogram) return;
    histograms.set(source, histogram);
    quietly(() => histogram.record(ms / 1000, attributes));
  }

  function traceCall(request: HttpRequest, next: Next) {
    const { name, route } = labelRequest(request, known);
    const attributes = {
      'http.request.method': route['http.request.method'],
      'url.template': route['url.template'],
    };
    const span = startSpan(name, { kind: SpanKind.INTERNAL, attributes });
    const call: TracedCall = {
      context: span ? trace.setSpan(context.active(), span) : context.active(),
      // Moved to `wire`, this runs for each attempt.
      sent: request.attempt - 1,
    };
    const traced = { ...request, [slot]: call };

    return context.with(call.context, observe, undefined, traced, next, (outcome: Outcome) => {
      const failure = quietly(() => labelFailure(outcome));
      const { route, detail } = labelRequest(outcome.request, known);
      call.over = true;
      call.settle?.(failure);
      const cache = outcome.response?.cache;
      const more = { ...route, ...detail, ...attributes, ...(cache && { 'toroid.cache': cache }) };
      endSpan(span, { ...more, ...resultOf(outcome, failure) }, failure);
    });
  }

  function traceExchange(request: HttpRequest, next: Next) {
    const call = tracingOf(request)[slot] ?? { context: context.active(), sent: 0, over: true };
    call.settle?.();
    const { name, route, detail } = labelRequest(request, known);
    if (call.sent) detail['http.request.resend_count'] = call.sent;
    call.sent++;
    const startTime = Date.now();
    const attributes = { ...route, ...detail };
    const span = startSpan(name, { kind: SpanKind.CLIENT, attributes, startTime }, call.context);
    const active = span ? trace.setSpan(call.context, span) : call.context;
    const traced = (propagate && quietly(() => withTraceHeaders(request, active))) || request;

    return context.with(active, observe, undefined, traced, next, (outcome: Outcome) => {
      const end = (failure: Failure) => {
        const result = resultOf(outcome, failure);
        endSpan(span, result, failure, startTime + outcome.duration);
        recordDuration(outcome.duration, { ...route, ...result });
      };
      const status = outcome.response?.status ?? 0;
      if (outcome.failed) end(quietly(() => labelFailure(outcome)));
      else if (status >= 400) end({ type: `${status}` });
      else if (call.over) end(undefined);
      else {
        call.settle?.();
        call.settle = (failure) => {
          call.settle = undefined;
          end(failure);
        };
      }
    });
  }

  return [place(order.openTelemetry, [], traceCall), place(order.exchangeSpan, [], traceExchange)];
}

function resultOf({ response }: Outcome, failure: Failure): Attributes {
  return {
    ...(response && { 'http.response.status_code': response.status }),
    ...(failure && { 'error.type': failure.type }),
  };
}

function endSpan(span: Span | undefined, attributes: Attributes, failure: Failure, time?: number) {
  quietly(() => span?.setAttributes(attributes));
  if (failure) {
    const { message } = failure;
    quietly(() => span?.setStatus({ code: SpanStatusCode.ERROR, ...(message && { message }) }));
  }
  quietly(() => span?.end(time));
}

function createHistogram(meter: Meter): Histogram {
  return meter.createHistogram('http.client.request.duration', {
    description: 'Duration of HTTP client requests.',
    unit: 's',
    advice: {
      explicitBucketBoundaries: [
        0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10,
      ],
    },
  });
}

/** A copy of the request that names the active span, unless the caller has named one. */
function withTraceHeaders(request: HttpRequest, active: Context): HttpRequest {
  if (request.headers.has('traceparent')) return request;
  const fields: Record<string, string> = {};
  const span = trace.getSpanContext(active);
  if (propagation.fields().length) propagation.inject(active, fields);
  else if (span && isSpanContextValid(span)) {
    // No propagator is registered, so write W3C Trace Context §3.2 and §3.3.
    const flags = span.traceFlags.toString(16).padStart(2, '0');
    fields.traceparent = `00-${span.traceId}-${span.spanId}-${flags}`;
    fields.tracestate = span.traceState?.serialize() ?? '';
  }
  // Baggage is the application's own data, and not for the origin that a redirect names.
  if (request.crossOrigin) delete fields.baggage;
  const headers = new Headers(request.headers);
  for (const [name, value] of Object.entries(fields)) {
    if (value && !headers.has(name)) headers.set(name, value);
  }
  return { ...request, headers };
}
