import { CircuitOpenError, NetworkError, RateLimitError, TimeoutError } from '../../core/errors.js';
import * as order from '../../core/order.js';
import { place } from '../../core/placement.js';
import { checkCount, checkFunction, checkKnown, checkNumber } from '../../core/settings.js';
import { onAbort, throwIfAborted } from '../../core/signals.js';
import type { HttpRequest, HttpResponse, Plugin } from '../../core/types.js';
import { clock } from '../../sharing/clock.js';
import { holdTime, leftQueueAt } from '../../sharing/hold-time.js';
import { originKey } from '../../sharing/origin-key.js';
import { setBounded } from '../../util/bounded-map.js';
import { discard } from '../../util/streams.js';

export type CircuitState = 'closed' | 'open' | 'half-open';

export interface CircuitChange {
  key: string;
  state: CircuitState;
  previous: CircuitState;
}

/** How an exchange ended: with a `response`, not yet decoded, or else with an `error`. */
export interface CircuitOutcome {
  request: HttpRequest;
  response?: HttpResponse | undefined;
  error?: unknown;
}

export interface CircuitBreakerSettings {
  /** How many failures in a row open the circuit. Default: 5. */
  failures?: number | undefined;
  /** Milliseconds from opening until one call may probe. Default: 30,000. */
  resetAfter?: number | undefined;
  /** Requests with the same key share a circuit. Default: the origin. */
  key?: ((request: HttpRequest) => string) | undefined;
  /**
   * Overrules the default (a network error, a timeout or a 5xx) with `true` or `false`. It is not
   * asked about an abort, misuse, or a call that never left a rate limiter's queue.
   */
  isFailure?:
    | ((outcome: CircuitOutcome) => boolean | undefined | Promise<boolean | undefined>)
    | undefined;
  /** Told of each change. If it throws, the call goes on. */
  onStateChange?: ((change: CircuitChange) => unknown) | undefined;
}

interface Circuit {
  state: CircuitState;
  failures: number;
  /** The breaker's count of changes when this circuit last changed. */
  changed: number;
  /** Calls are refused until this time, while the circuit is open or a probe is out. */
  block?: { until: number } | undefined;
}

/**
 * Stops calling a server that keeps failing: calls get a `CircuitOpenError` at once, until one
 * probe succeeds. The state is that of one process or isolate.
 *
 * @example circuitBreaker({ failures: 3, resetAfter: 10_000 })
 */
export function circuitBreaker(settings: CircuitBreakerSettings = {}): Plugin {
  const known = ['failures', 'resetAfter', 'key', 'isFailure', 'onStateChange'];
  checkKnown('circuitBreaker', settings, known);
  const { failures = 5, resetAfter = 30_000, key = originKey, isFailure, onStateChange } = settings;
  checkCount('failures', failures, 1);
  checkNumber('resetAfter', resetAfter);
  for (const [name, value] of Object.entries({ key, isFailure, onStateChange })) {
    if (value !== undefined) checkFunction(name, value);
  }
  // Only keys that have failed are in here, so healthy ones never push an open circuit out.
  const circuits = new Map<string, Circuit>();
  let changes = 0;

  async function change(key: string, circuit: Circuit, state: CircuitState, until?: number) {
    const previous = circuit.state;
    const block = until === undefined ? undefined : { until };
    Object.assign(circuit, { state, failures: 0, changed: ++changes, block });
    try {
      await onStateChange?.({ key, state, previous });
    } catch {
      // A listener has no say in the call.
    }
  }

  function record(key: string, began: number, failed: boolean | undefined): void {
    const circuit = circuits.get(key) ?? { state: 'closed', failures: 0, changed: 0 };
    // An exchange that began before the last change says nothing about the present state.
    if (failed === undefined || began < circuit.changed) return;
    const probing = circuit.state === 'half-open';
    if (failed) {
      setBounded(circuits, key, circuit);
      if (probing || ++circuit.failures >= failures) {
        change(key, circuit, 'open', clock() + resetAfter);
      }
    } else if (probing) change(key, circuit, 'closed');
    else circuit.failures = 0;
  }

  /** Makes this call the probe, and returns a function that gives the place up. Or refuses it. */
  function startProbe(key: string, circuit: Circuit, request: HttpRequest): () => void {
    setBounded(circuits, key, circuit);
    if (circuit.block && circuit.block.until > clock()) {
      const waits = circuit.state === 'open' ? 'after repeated failures' : 'until its probe ends';
      throw new CircuitOpenError(request, `the circuit is open ${waits}`);
    }
    const until = clock() + holdTime(request);
    if (circuit.state === 'open') change(key, circuit, 'half-open', until);
    else circuit.block = { until };
    const { block } = circuit;
    const free = () => {
      if (circuit.block === block) circuit.block = undefined;
    };
    const unlink = onAbort(request.signal, free);
    return () => {
      unlink();
      free();
    };
  }

  return place(order.circuitBreaker, [], async function breakCircuit(request, next) {
    throwIfAborted(request.signal);
    const name = `${key(request)}`;
    const circuit = circuits.get(name);
    const endProbe =
      circuit && circuit.state !== 'closed' ? startProbe(name, circuit, request) : undefined;
    const began = changes;
    const outcome: CircuitOutcome = { request };
    try {
      outcome.response = await next(request);
    } catch (error) {
      outcome.error = error;
    }
    try {
      if (concernsServer(outcome)) {
        const verdict = isFailure && (await isFailure(outcome));
        record(name, began, verdict ?? failedByDefault(outcome));
      }
    } catch (error) {
      discard(outcome.response?.body);
      throw error;
    } finally {
      endProbe?.();
    }
    if (outcome.response) return outcome.response;
    throw outcome.error;
  });
}

function concernsServer({ request, response, error }: CircuitOutcome): boolean {
  if (response) return true;
  // A deadline arrives as an abort.
  if (request.signal?.aborted) {
    return error instanceof TimeoutError && leftQueueAt(request) < Infinity;
  }
  return ![RateLimitError, TypeError, RangeError].some((kind) => error instanceof kind);
}

/** `undefined` for an error that is neither failure nor success, such as a `SizeLimitError`. */
function failedByDefault({ response, error }: CircuitOutcome): boolean | undefined {
  if (response) return response.status >= 500;
  return error instanceof NetworkError || error instanceof TimeoutError || undefined;
}
