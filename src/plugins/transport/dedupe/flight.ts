import { onAbort } from '../../../core/signals.js';
import type { HttpRequest, HttpResponse, Next } from '../../../core/types.js';
import { clock } from '../../../sharing/clock.js';
import { lapseTime, leftQueueAt } from '../../../sharing/hold-time.js';
import { createLine, PATIENCE, type WaitingLine } from '../../../sharing/waiting-line.js';
import { followersCopy, type Outcome, sendersCopy } from './shared-outcome.js';

/**
 * The calls that want one reply. One sends, and the others follow. If the sender takes too long, or
 * its request on Workers is gone, a follower sends too, and the rest take whichever ends first.
 */
export interface Flight {
  /** Stops further calls from joining. */
  close(): void;
  exchanges: Set<Exchange>;
  followers?: WaitingLine;
  /** The call that sent last, and when. */
  sender?: HttpRequest;
  sentAt: number;
  /** When a follower asked for a sign of life that has not come yet. */
  askedAt?: number | undefined;
  /** Why the caller who left last did so. */
  reason?: unknown;
  outcome?: Outcome;
}

interface Exchange {
  senderLeft?: true;
  wake?: (value?: unknown) => void;
}

/** Starts an exchange, which goes on for the followers if its sender leaves. */
export function send(flight: Flight, request: HttpRequest, next: Next): Promise<HttpResponse> {
  const exchange: Exchange = {};
  let stopListening: (() => void) | undefined;
  return new Promise<Outcome>((resolve, reject) => {
    stopListening = onAbort(request.signal, (reason) => {
      exchange.senderLeft = true;
      noteLeaving(flight, reason);
      reject(reason);
    });
    const controller = new AbortController();
    becomeSender(flight, request);
    flight.exchanges.add(exchange);
    abortWhenUnwanted(flight, exchange, controller);
    next({ ...request, signal: controller.signal }).then(
      (response) => resolve(finish(flight, exchange, { response })),
      (error) => resolve(finish(flight, exchange, { error })),
    );
  })
    .finally(() => stopListening?.())
    .then(sendersCopy);
}

/** Waits for the outcome of another call's exchange, and sends one itself if none comes. */
export async function follow(
  flight: Flight,
  request: HttpRequest,
  next: Next,
): Promise<HttpResponse> {
  flight.followers ??= createLine();
  try {
    await flight.followers.wait(request.signal, () => waitOrTakeOver(flight, request));
  } catch (reason) {
    noteLeaving(flight, reason);
    throw reason;
  }
  return flight.outcome ? followersCopy(flight.outcome, request) : send(flight, request, next);
}

/** For the first follower: the milliseconds to go on waiting, or 0 once it has to send. */
function waitOrTakeOver(flight: Flight, request: HttpRequest): number {
  if (flight.outcome) return 0;
  const wait = timeLeft(flight);
  if (wait > 0) askForSignOfLife(flight);
  // At once, so that the next follower waits for this one.
  else becomeSender(flight, request);
  return Math.max(wait, 0);
}

/** Until the sender has taken too long, not counting a limiter's queue, or been silent too long. */
function timeLeft({ sender, sentAt, askedAt = clock() }: Flight): number {
  const taken = Math.min(clock() - sentAt, Date.now() - leftQueueAt(sender as HttpRequest));
  return Math.min(lapseTime(sender as HttpRequest) - taken, askedAt + PATIENCE - clock());
}

function becomeSender(flight: Flight, request: HttpRequest): void {
  flight.sender = request;
  flight.sentAt = clock();
  flight.askedAt = undefined;
}

function askForSignOfLife(flight: Flight): void {
  flight.askedAt ??= clock();
  for (const { wake } of flight.exchanges) wake?.();
}

function noteLeaving(flight: Flight, reason: unknown): void {
  flight.reason = reason;
  if (!flight.followers?.size()) askForSignOfLife(flight);
}

/** On Workers only the sender's request may abort its exchange, so others wake this loop to look. */
async function abortWhenUnwanted(flight: Flight, exchange: Exchange, controller: AbortController) {
  while (!exchange.senderLeft || flight.followers?.size()) {
    await new Promise((resolve) => {
      exchange.wake = resolve;
    });
    if (!flight.exchanges.has(exchange)) return;
    flight.askedAt = undefined;
  }
  flight.exchanges.delete(exchange);
  if (!flight.exchanges.size) flight.close();
  controller.abort(flight.reason);
}

/** Hands the first outcome of a flight to its followers. */
function finish(flight: Flight, exchange: Exchange, outcome: Outcome): Outcome {
  if (flight.exchanges.delete(exchange) && !flight.outcome) {
    outcome.shared = !!flight.followers;
    flight.outcome = outcome;
    flight.close();
    flight.followers?.flush();
  }
  return outcome;
}
