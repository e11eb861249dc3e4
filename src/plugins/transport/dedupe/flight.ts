import { onAbort } from '../../../core/signals.js';
import type { HttpRequest, HttpResponse, Next } from '../../../core/types.js';
import { clock } from '../../../sharing/clock.js';
import { lapseTime, leftQueueAt } from '../../../sharing/hold-time.js';
import { createLine, PATIENCE, type WaitingLine } from '../../../sharing/waiting-line.js';
import { claim, type Outcome } from './shared-outcome.js';

/**
 * The calls that want one reply. One sends, and the others follow. If the exchange lapses, or its
 * request on Workers is gone, a follower sends another, and the rest take whichever ends first.
 */
export interface Flight {
  /** Stops further calls from joining. */
  close(): void;
  /** Wakes each exchange under way, in its own request. */
  exchanges: Set<{ wake?: (value?: unknown) => void }>;
  followers?: WaitingLine;
  /** When the latest exchange lapses. */
  until: number;
  /** The call that sent it. */
  sender?: HttpRequest;
  /** It was in a rate limiter's queue when a follower last looked. */
  queued?: boolean | undefined;
  /** When a follower asked for a sign of life that has not come yet. */
  asked?: number | undefined;
  /** Why the caller who left last did so. */
  reason?: unknown;
  outcome?: Outcome;
}

/** Waits for the outcome of another call's exchange, and sends one itself if none comes. */
export async function follow(
  flight: Flight,
  request: HttpRequest,
  next: Next,
): Promise<HttpResponse> {
  flight.followers ??= createLine();
  try {
    await flight.followers.wait(request.signal, () => {
      const now = clock();
      // The time of an exchange counts from when it leaves the queue.
      const queued = flight.sender && leftQueueAt(flight.sender) === Infinity;
      if (flight.queued || queued) flight.until = now + lapseTime(request);
      flight.queued = queued;
      const left = Math.min(flight.until, (flight.asked ?? now) + PATIENCE) - now;
      if (flight.outcome) return 0;
      if (left > 0) {
        flight.asked ??= now;
        wakeExchanges(flight);
        return left;
      }
      // At once, so that the next follower waits for this one.
      renew(flight, request);
      return 0;
    });
  } catch (reason) {
    flight.reason = reason;
    if (!flight.followers.size()) wakeExchanges(flight);
    throw reason;
  }
  return flight.outcome ? claim(flight.outcome, request, false) : send(flight, request, next);
}

/** Starts an exchange with a signal of its own, which aborts once nobody waits for it. */
export async function send(
  flight: Flight,
  request: HttpRequest,
  next: Next,
): Promise<HttpResponse> {
  const exchange: { wake?: (value?: unknown) => void } = {};
  const controller = new AbortController();
  let present = true;
  let unlink: (() => void) | undefined;

  // On Workers only this request may touch the controller, so others wake this loop to do it.
  async function attend(): Promise<void> {
    while (present || flight.followers?.size()) {
      await new Promise((resolve) => {
        exchange.wake = resolve;
      });
      if (!flight.exchanges.has(exchange)) return;
      flight.asked = undefined;
    }
    flight.exchanges.delete(exchange);
    if (!flight.exchanges.size) flight.close();
    controller.abort(flight.reason);
  }

  const outcome = await new Promise<Outcome>((resolve, reject) => {
    unlink = onAbort(request.signal, (reason) => {
      present = false;
      flight.reason = reason;
      wakeExchanges(flight);
      reject(reason);
    });
    const end = (outcome: Outcome) => {
      if (!flight.exchanges.delete(exchange)) return;
      resolve(outcome);
      if (flight.outcome) return;
      outcome.shared = !!flight.followers;
      flight.outcome = outcome;
      flight.close();
      flight.followers?.flush();
    };
    renew(flight, request);
    flight.exchanges.add(exchange);
    attend();
    next({ ...request, signal: controller.signal }).then(
      (response) => end({ response }),
      (error) => end({ error }),
    );
  }).finally(() => unlink?.());
  return claim(outcome, request, true);
}

function renew(flight: Flight, sender: HttpRequest): void {
  flight.until = clock() + lapseTime(sender);
  flight.sender = sender;
  flight.asked = undefined;
}

function wakeExchanges(flight: Flight): void {
  for (const { wake } of flight.exchanges) wake?.();
}
