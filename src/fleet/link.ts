import { startTimer, type Timer } from '../core/signals.js';
import { clock } from '../sharing/clock.js';
import { quietly } from '../util/quietly.js';

/** After a failure, calls do without the store for this long. */
const REST = 1000;
const PING_EVERY = 500;

/** A time limit runs in parts, so that one stall of our own event loop cannot use it all up. */
const PARTS = 4;

/** A store that is well may take this long, so even a call that is short of time waits so long. */
const SHORTEST_WAIT = 50;

/** The way to a store, and what is known of its health. */
export interface Link {
  timeout: number;
  /**
   * Whether a call should wait for the store. While it is down, `ping` runs from time to time, to
   * `run` something that nobody waits for.
   */
  isUp(ping: () => unknown): boolean;
  /** Rejects, and tells `onError`, if the work fails or is not done within the time limit. */
  run<Value>(work: () => Promise<Value>): Promise<Value>;
  /**
   * Waits for work that `run` has begun, for a call that can spare only `ms`. After that it tells
   * `onError` and resolves with `undefined`. The work goes on, and the store still counts as up.
   */
  waitFor<Value>(work: Promise<Value>, ms: number): Promise<Value | undefined>;
}

/** `isCut` says whether the store's client knows that it has lost its connection. */
export function createLink(
  timeout: number,
  onError: ((error: Error) => unknown) | undefined,
  isCut: () => boolean,
): Link {
  /** Until then, a client without a connection may be making its first. */
  let hasAnswered = false;
  let downUntil = 0;
  let pingAt = 0;

  function isUp(ping: () => unknown): boolean {
    const now = clock();
    const cut = hasAnswered && isCut();
    if (!cut && now >= downUntil) return true;
    if (now < pingAt) return false;
    pingAt = now + PING_EVERY;
    if (cut) tell(failure('no connection'));
    else {
      downUntil = now + timeout + REST;
      ping();
    }
    return false;
  }

  async function run<Value>(work: () => Promise<Value>): Promise<Value> {
    try {
      const value = await within(work(), timeout, () => {
        throw new Error(`no answer within ${timeout} ms`);
      });
      downUntil = 0;
      hasAnswered = true;
      return value;
    } catch (cause) {
      downUntil = clock() + REST;
      const error = failure(cause);
      tell(error);
      throw error;
    }
  }

  function waitFor<Value>(work: Promise<Value>, ms: number): Promise<Value | undefined> {
    const limit = Math.max(Math.ceil(ms), SHORTEST_WAIT);
    if (limit >= timeout) return work;
    return within(work, limit, () => {
      tell(failure(`no answer within ${limit} ms, and a call's deadline is near`));
      return undefined;
    });
  }

  function tell(error: Error): void {
    quietly(() => onError?.(error));
  }

  return { timeout, isUp, run, waitFor };
}

/** Settles as `work` does, or as `late` does once `ms` have passed. */
export function within<Value, Late>(
  work: Promise<Value>,
  ms: number,
  late: () => Late,
): Promise<Value | Late> {
  let timer: Timer | undefined;
  const timeUp = new Promise<void>((resolve) => {
    const countDown = (parts: number) => {
      if (parts) timer = startTimer(() => countDown(parts - 1), ms / PARTS);
      else resolve();
    };
    countDown(PARTS);
  });
  return Promise.race([work, timeUp.then(late)]).finally(() => clearTimeout(timer));
}

/** It has no `cause`: a client's error can hold the command, with a password or a cached reply. */
function failure(reason: unknown): Error {
  const { message, code } = Object(reason);
  return new Error(`The shared store failed: ${message || code || reason}`);
}
