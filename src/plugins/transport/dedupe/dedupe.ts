import * as order from '../../../core/order.js';
import { place } from '../../../core/placement.js';
import { checkChoice } from '../../../core/settings.js';
import { throwIfAborted } from '../../../core/signals.js';
import type { HttpRequest, Plugin } from '../../../core/types.js';
import { splitUrl } from '../../../http/url.js';
import { exchangeKey } from './exchange-key.js';
import { type Flight, follow, send } from './flight.js';

export interface DedupeOptions {
  /** `false` gives this call an exchange of its own. Default: `true`. */
  dedupe?: boolean | undefined;
}

const MAX_FLIGHTS = 10_000;

/**
 * Lets GETs and HEADs in flight share one exchange, if they agree in URL, headers, adapter and
 * transport options. Each caller gets its own copy of the reply, and may abort alone.
 */
export function dedupe(): Plugin<DedupeOptions> {
  const flights = new Map<string, Flight>();
  /** The same flights by their URL less its query, so that a write finds its own at once. */
  const byPath = new Map<string, Set<Flight>>();

  function open(key: string, path: string): Flight {
    if (flights.size >= MAX_FLIGHTS) flights.values().next().value?.close();
    const siblings = byPath.get(path) ?? new Set();
    const close = () => {
      if (!siblings.delete(flight)) return;
      flights.delete(key);
      if (!siblings.size) byPath.delete(path);
    };
    const flight: Flight = { close, exchanges: new Set(), until: 0 };
    flights.set(key, flight);
    byPath.set(path, siblings.add(flight));
    return flight;
  }

  return place(order.dedupe, ['dedupe'], function shareExchanges(request, next) {
    const { method, url, options } = request;
    checkChoice('dedupe', options.dedupe, [true, false]);
    const [path] = splitUrl(url);

    if (method !== 'GET' && method !== 'HEAD') {
      // A read that follows a write must see it, even if the write's reply was lost.
      return next(request).finally(() => {
        for (const flight of byPath.get(path) ?? []) flight.close();
      });
    }
    if (options.dedupe === false || !canShare(request)) return next(request);

    throwIfAborted(request.signal);
    const key = exchangeKey(request);
    const joined = flights.get(key);
    return joined ? follow(joined, request, next) : send(open(key, path), request, next);
  });
}

/** A live body has one reader, and progress one listener. A body on a GET is misuse. */
function canShare({ body, options }: HttpRequest): boolean {
  const { stream, onUploadProgress, onDownloadProgress } = options as Record<string, unknown>;
  return body == null && !(stream || onUploadProgress || onDownloadProgress);
}
