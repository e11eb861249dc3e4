import { type Adapter, at, type HttpRequest, type HttpResponse, type Plugin } from 'toroid';

export type BreakerState = 'closed' | 'open' | 'half-open';

/** One pass through the wire stage. Times are in milliseconds. */
export interface Step {
  /** Only an `attempt` reached the server. The others name what answered in its place. */
  type: 'attempt' | 'cache' | 'shared' | 'breaker';
  /** Of an attempt: its number, from 1. */
  attempt?: number;
  /** Of an attempt: what the server answered, or `null` if no reply came. */
  status?: number | null;
  /** Since the call began. */
  start: number;
  duration: number;
  /** The pause between the previous step and this one. */
  wait?: number | undefined;
  /** Of an attempt: it was sent because the one before it was slow. */
  hedge?: true;
  /** Of an attempt and its hedge: whether this one's reply was used. */
  won?: boolean;
  /** The name of the error that ended it. */
  error?: string | undefined;
  cache?: HttpResponse['cache'];
  /** The state of the circuit breaker afterwards. */
  breaker?: BreakerState | undefined;
}

/** What is known of a call while it runs. */
interface Recording {
  steps: Step[];
  began: number;
  /** What the adapter has been given during the present step. */
  exchanges: Exchange[];
}

interface Exchange {
  attempt: number;
  status: number | null;
  start: number;
}

const elapsed = ({ began }: Recording) => Math.round(performance.now() - began);

/** A call option under a symbol does not go on to `fetch`, and does not keep calls from sharing. */
const RECORDING = Symbol('recording');

export interface TraceOptions {
  [RECORDING]: Recording;
}

/** The call options that have a call's steps added to `steps`. */
export function traceInto(steps: Step[]): TraceOptions {
  return { [RECORDING]: { steps, began: performance.now(), exchanges: [] } };
}

/**
 * Wraps an adapter for `recordSteps`. The adapter knows what was really sent: that a call was
 * hedged, or that a revalidated 200 was a 304.
 */
export function traced(adapter: Adapter): Adapter {
  return async function sendTraced(request) {
    const recording = (request.options as Partial<TraceOptions>)[RECORDING];
    // The cache's background refresh belongs to no call.
    if (!recording) return adapter(request);
    const exchange: Exchange = {
      attempt: request.attempt,
      status: null,
      start: elapsed(recording),
    };
    recording.exchanges.push(exchange);
    const response = await adapter(request);
    exchange.status = response.status;
    return response;
  };
}

/** Records each step of a call. The client's adapter must be `traced`. */
export function recordSteps(
  breakerState: (request: HttpRequest) => BreakerState | undefined,
): Plugin<TraceOptions> {
  const recordStep: Plugin<TraceOptions> = async (request, next) => {
    const recording = request.options[RECORDING];
    const start = elapsed(recording);
    let cache: Step['cache'];
    let error: Step['error'];
    try {
      const response = await next(request);
      cache = response.cache;
      return response;
    } catch (thrown) {
      error = (thrown as Error).name;
      throw thrown;
    } finally {
      const { steps } = recording;
      const [exchange, hedge] = recording.exchanges.splice(0);
      const end = elapsed(recording);
      const previous = steps.at(-1);
      const step: Step = {
        type: exchange ? 'attempt' : standIn(cache, error),
        ...exchange,
        start,
        duration: end - start,
        wait: previous && start - previous.start - previous.duration,
        error,
        cache,
        breaker: breakerState(request),
      };
      if (!hedge) steps.push(step);
      else {
        const won = hedge.status !== null && hedge.status < 400;
        const own = { ...hedge, duration: end - hedge.start, wait: undefined };
        steps.push({ ...step, won: !won && !error }, { ...step, ...own, hedge: true, won });
      }
    }
  };
  return at('wire', recordStep);
}

/** What answered a request that never reached the adapter. */
function standIn(cache: Step['cache'], error: Step['error']): Step['type'] {
  if (error === 'CircuitOpenError') return 'breaker';
  return cache === 'hit' || cache === 'stale' ? 'cache' : 'shared';
}
