import { RateLimitError } from '../../../core/errors.js';
import * as order from '../../../core/order.js';
import { place } from '../../../core/placement.js';
import { replaceBody } from '../../../core/replace-body.js';
import { checkCount, checkFunction, checkKnown, checkNumber } from '../../../core/settings.js';
import { onAbort, throwIfAborted } from '../../../core/signals.js';
import type { HttpRequest, HttpResponse, Plugin } from '../../../core/types.js';
import { isStream } from '../../../http/body.js';
import { parseRetryAfter } from '../../../http/retry-after.js';
import { clock } from '../../../sharing/clock.js';
import { inQueue, lapseTime } from '../../../sharing/hold-time.js';
import { originKey } from '../../../sharing/origin-key.js';
import { PATIENCE } from '../../../sharing/waiting-line.js';
import { relay } from '../../../util/streams.js';
import { laneTable, type Slot, tryStart } from './lanes.js';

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
}

/**
 * Makes calls wait their turn, first come first served, within one process or isolate. Only
 * `deadline` and the call's signal limit the wait. A 429's `Retry-After` pauses the queue.
 *
 * @example rateLimit({ requests: 10, per: 1_000, concurrency: 4 })
 */
export function rateLimit(settings: RateLimitSettings = {}): Plugin {
  checkKnown('rateLimit', settings, ['requests', 'per', 'concurrency', 'maxQueue', 'key']);
  const { requests = Infinity, per = 1000, concurrency = Infinity } = settings;
  const { maxQueue = 10_000, key = originKey } = settings;
  checkCount('requests', requests, 1);
  checkNumber('per', per, 1);
  checkCount('concurrency', concurrency, 1);
  checkCount('maxQueue', maxQueue);
  checkFunction('key', key);
  if (per === Infinity) throw new RangeError('per must be finite');
  if (settings.per && !settings.requests) throw new TypeError('per needs requests');
  const limits = { requests, per, concurrency };
  const laneOf = laneTable(limits);

  return place(order.rateLimit, [], async function limitRate(request, next) {
    throwIfAborted(request.signal);
    const name = `${key(request)}`;
    const lane = laneOf(name);
    const { line } = lane;
    const hold = lapseTime(request);
    const slot: Slot = { until: 0 };
    const admit = () => tryStart(lane, limits, slot, hold);
    const release = () => {
      if (lane.slots.delete(slot)) line.nudge();
    };

    // A queue full of cancelled requests has nobody left in it to notice.
    if (line.size() >= maxQueue) line.sweep(clock() - PATIENCE - hold);
    if (line.size() || admit()) {
      if (line.size() >= maxQueue) {
        throw new RateLimitError(request, `the queue is full (maxQueue is ${maxQueue})`);
      }
      await inQueue(request, line.wait(request.signal, admit));
    }

    try {
      const response = await next(request);
      const pause = response.status === 429 && parseRetryAfter(response.headers.get('retry-after'));
      if (pause) {
        // The table may have dropped the lane in the meantime.
        const current = laneOf(name);
        current.pausedUntil = Math.max(current.pausedUntil, clock() + pause);
      }
      if (isStream(response.body) && lane.slots.has(slot)) {
        return holdWhileRead(response, request.signal, release, () => {
          slot.until = clock() + hold;
        });
      }
      release();
      return response;
    } catch (error) {
      release();
      throw error;
    }
  });
}

/** Calls `renew` for the headers and each chunk of a live body, and `release` however it ends. */
function holdWhileRead(
  response: HttpResponse,
  signal: AbortSignal | undefined,
  release: () => void,
  renew: () => void,
): HttpResponse {
  const end = () => {
    unlink();
    release();
  };
  const unlink = onAbort(signal, end);
  renew();
  const body = relay(
    response.body as never,
    async (reader) => {
      const chunk = await reader.read().catch((error) => {
        end();
        throw error;
      });
      if (chunk.done) end();
      else renew();
      return chunk;
    },
    end,
  );
  return replaceBody(response, body);
}
