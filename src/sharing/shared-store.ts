// What `rateLimit` and `circuitBreaker` ask of a `store`. Each hands over its own process's way of
// doing the job, and gets back a way that asks the store first. So the code for that comes with the
// store, and the plugin's own is what it falls back on.
import type { HttpRequest } from '../core/types.js';
import type { WaitingLine } from './waiting-line.js';

/** State that many processes share: a `redisStore()` or a `durableStore()`. Its members are internal. */
export interface SharedStore {
  shareLimits(limits: Limits): SharedTurn;
  shareCircuits(own: Circuits, rules: CircuitRules): SharedEntry;
}

export interface Limits {
  requests: number;
  per: number;
  concurrency: number;
}

/** One call's way through a limiter. Times are in milliseconds. */
export interface Turn {
  /** Asks a store before the call queues. It resolves with whether the call has started. */
  tryStore?: ((signal: AbortSignal | undefined) => Promise<boolean>) | undefined;
  /** Starts the call and returns 0, or returns the time after which to try again. */
  admit(): number;
  /** Keeps the call's slot from lapsing. */
  renew(): void;
  /** Holds back every call of its key. */
  pause(ms: number): void;
  /** The call is over, whether or not it started. */
  end(): void;
}

export interface OwnTurn extends Turn {
  /** Where the calls of its key wait. */
  line: WaitingLine;
  /** The time after which its slot lapses. */
  hold: number;
  /** What `admit` would return. */
  wait(): number;
}

/** Makes a call's turn wait for the store's leave too. */
export type SharedTurn = (own: OwnTurn, key: string, request: HttpRequest) => Turn;

export type CircuitState = 'closed' | 'open' | 'half-open';

export interface CircuitRules {
  failures: number;
  resetAfter: number;
}

/** Told how a call ended: `undefined` is neither failure nor success. */
export type Report = (failed: boolean | undefined) => unknown;

/** As `enter`, but it may have to ask the store first. */
export type SharedEntry = (key: string, request: HttpRequest) => Report | Promise<Report>;

export interface Circuits {
  /** Lets a call through, or throws a `CircuitOpenError`. */
  enter(key: string, request: HttpRequest): Report;
  /** The state of a circuit, and whether it refuses calls at present. */
  look(key: string): { state: CircuitState; refuses: boolean };
  /** Puts a circuit in a state, in which it refuses calls for `ms` milliseconds. */
  set(key: string, state: CircuitState, ms: number): void;
}

/** Refuses what is no shared store, such as a Redis client or a store for the cache alone. */
export function checkStore(store: SharedStore | undefined): void {
  if (store !== undefined && !store?.shareLimits) {
    throw new TypeError('store must be a redisStore() or a durableStore()');
  }
}
