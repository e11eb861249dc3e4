import { stateOf } from '../core/call-state.js';
import * as order from '../core/order.js';
import type { HttpRequest } from '../core/types.js';
import type { TimeoutOptions } from '../plugins/resilience/timeout.js';

/**
 * For how many milliseconds a call may hold what other calls wait for: its timeout, or 30 s. On
 * Workers, a promise begun by a request that is then cancelled may never settle, so a refresh, a
 * shared exchange, a probe or a queue slot has to lapse.
 */
export function holdTime(request: HttpRequest): number {
  const own = (request.options as TimeoutOptions).timeout;
  const plugin = stateOf(request).plugins?.find(({ kind }) => kind === order.timeout);
  return (own ?? plugin?.timeout) || 30_000;
}

/** `holdTime` and a little more, so that a call which lives times out before its hold lapses. */
export function lapseTime(request: HttpRequest): number {
  return holdTime(request) + 50;
}
