import { callEnd, queueExit, setQueueExit } from '../core/call-state.js';
import { timeoutOf } from '../core/offered-to.js';
import type { HttpRequest } from '../core/types.js';

/**
 * For how many milliseconds a call may hold what other calls wait for: its timeout, or 30 s. On
 * Workers, a promise begun by a request that is then cancelled may never settle, so a refresh, a
 * shared exchange, a probe or a queue slot has to lapse.
 */
export function holdTime(request: HttpRequest): number {
  return timeoutOf(request) || 30_000;
}

/** `holdTime` and a little more, so that a call which lives times out before its hold lapses. */
export function lapseTime(request: HttpRequest): number {
  return holdTime(request) + 50;
}

/** The milliseconds that a call can spare for a store: a quarter of the time to its deadline. */
export function timeForStore(request: HttpRequest): number {
  return (callEnd(request) - Date.now()) / 4;
}

/** Waits for a turn in a queue of ours. That time is no part of a hold, an age or a failure. */
export async function inQueue<Value>(request: HttpRequest, turn: Promise<Value>): Promise<Value> {
  setQueueExit(request, Infinity);
  const value = await turn;
  setQueueExit(request, Date.now());
  return value;
}

/**
 * When the call last left a queue, as from `Date.now()`: 0 if it has never had to wait, and
 * `Infinity` while it waits, or if it gave up there.
 */
export function leftQueueAt(request: HttpRequest): number {
  return queueExit(request);
}
