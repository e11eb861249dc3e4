import { DIAGNOSTICS } from '../../../core/diagnostics.js';
import { RateLimitError } from '../../../core/errors.js';
import * as order from '../../../core/order.js';
import { place } from '../../../core/placement.js';
import { replaceBody } from '../../../core/replace-body.js';
import { checkCount, checkFunction, checkKnown, checkNumber } from '../../../core/settings.js';
import { onAbort, throwIfAborted } from '../../../core/signals.js';
import type { HttpRequest, HttpResponse, Plugin } from '../../../core/types.js';
import { isStream } from '../../../http/body.js';
import { serverWait } from '../../../http/retry-after.js';
import { clock } from '../../../sharing/clock.js';
import { inQueue, lapseTime } from '../../../sharing/hold-time.js';
import { originKeys } from '../../../sharing/origin-key.js';
import { checkStore, type SharedStore, type Turn } from '../../../sharing/shared-store.js';
import { PATIENCE } from '../../../sharing/waiting-line.js';
import { untilItEnds } from '../../../util/streams.js';
import { createLimiter } from './lanes.js';

export interface RateLimitSettings {
  /** The most exchanges to start in any `per` milliseconds. Default: no limit. */
  requests?: number | undefined;
  /** The window of `requests`, in milliseconds. Default: 1,000. */
  per?: number | undefined;
  /** The most exchanges in flight. A stream counts until its body ends. Default: no limit. */
  concurrency?: number | undefined;
  /** The most calls that wait, for each key. One more is a `RateLimitError`. Default: 10,000. */
  maxQueue?: number | undefined;
  /** Requests with the same key share the limits. Default: the origin. */
  key?: ((request: HttpRequest) => string) | undefined;
  /** Makes the limits hold for all processes that use this store together. Default: none. */
  store?: SharedStore | undefined;
}

/** An hour. A server that means more says so again, and a wrong header cannot stop calls for good. */
const LONGEST_PAUSE = 3_600_000;

/**
 * Makes calls wait their turn, first come first served. Only `deadline` and the call's signal limit
 * the wait. A server that says its own limit is used up pauses the queue. Without a `store`, the
 * limits are those of one process or isolate.
 *
 * @example rateLimit({ requests: 10, per: 1_000, concurrency: 4 })
 */
export function rateLimit(settings: RateLimitSettings = {}): Plugin {
  if (DIAGNOSTICS) checkSettings(settings);
  const { requests = Infinity, per = 1000, concurrency = Infinity } = settings;
  const origins = originKeys();
  const { maxQueue = 10_000, key = origins.of, store } = settings;
  checkCount('requests', requests, 1);
  checkNumber('per', per, 1);
  checkCount('concurrency', concurrency, 1);
  checkCount('maxQueue', maxQueue);
  if (per === Infinity) throw new RangeError('per must be finite');
  // In every build, since `requests` may be a variable that the environment lacks.
  if (settings.per && !settings.requests) throw new TypeError('per needs requests');
  const limits = { requests, per, concurrency };
  const ownTurn = createLimiter(limits);
  const share = store?.shareLimits(limits);

  return place(order.rateLimit, [], async function limitRate(request, next) {
    const { signal } = request;
    throwIfAborted(signal);
    const name = `${key(request)}`;
    const own = ownTurn(name, lapseTime(request));
    const turn = share?.(own, name, request) ?? own;
    const { line } = own;

    try {
      const started = turn.tryStore && (await inQueue(request, turn.tryStore(signal)));
      // A queue full of cancelled requests has nobody left in it to notice.
      if (line.size() >= maxQueue) line.sweep(clock() - PATIENCE - own.hold);
      if (!started && (line.size() || turn.admit())) {
        if (line.size() >= maxQueue) {
          throw new RateLimitError(request, `the queue is full (maxQueue is ${maxQueue})`);
        }
        await inQueue(request, line.wait(signal, turn.admit));
      }

      const response = await next(request);
      origins.learn(request, response);
      const pause = pauseAfter(response);
      if (pause) turn.pause(Math.min(pause, LONGEST_PAUSE));
      if (isStream(response.body) && concurrency < Infinity)
        return holdWhileRead(response, signal, turn);
      turn.end();
      return response;
    } catch (error) {
      turn.end();
      throw error;
    }
  });
}

function checkSettings(settings: RateLimitSettings): void {
  checkKnown('rateLimit', settings, ['requests', 'per', 'concurrency', 'maxQueue', 'key', 'store']);
  if (settings.key !== undefined) checkFunction('key', settings.key);
  checkStore(settings.store);
}

/**
 * A limit that is used up pauses the queue whatever the status. `Retry-After` does so only in a
 * refusal, which from GitHub is a 403: in a 202 or a 503 it is about that one request.
 */
function pauseAfter(response: HttpResponse): number | undefined {
  const { status, headers } = response;
  const isRefusal = status === 429 || status === 403;
  const hasRetryAfter = headers.has('retry-after') || headers.has('retry-after-ms');
  return isRefusal || !hasRetryAfter ? serverWait(response) : undefined;
}

/** Renews the turn for the headers and each chunk of a live body, and ends it with the body. */
function holdWhileRead(
  response: HttpResponse,
  signal: AbortSignal | undefined,
  turn: Turn,
): HttpResponse {
  const end = () => {
    unlink();
    turn.end();
  };
  const unlink = onAbort(signal, end);
  turn.renew();
  const body = untilItEnds(response.body as never, end, () => turn.renew());
  return replaceBody(response, body);
}
