import { definePlugin } from '../../../core/define-plugin.js';
import { DIAGNOSTICS } from '../../../core/diagnostics.js';
import { canResend, isRepeatable } from '../../../core/resend.js';
import { checkLimit, checkNumber, warnOfSettings } from '../../../core/settings.js';
import type { HttpRequest, Plugin } from '../../../core/types.js';
import { originOf } from '../../../http/url.js';
import { race } from './race.js';
import { recentTimes } from './recent-times.js';

export interface HedgeSettings {
  /** The milliseconds to wait for the first exchange. Default: its origin's recent 95th percentile. */
  after?: number | undefined;
}

export interface HedgeOptions {
  /** This call's own `after`, or `false` to send no second exchange. */
  hedge?: number | false | undefined;
}

/**
 * Sends a request a second time when the first is slow. The first good reply wins, and the other
 * exchange is aborted. A POST or PATCH needs an `Idempotency-Key`, and a stream is never sent twice.
 *
 * @example createClient([standard(), hedge({ after: 100 })])
 */
export function hedge(settings: HedgeSettings = {}): Plugin<HedgeOptions>[] {
  const { after } = settings;
  if (after !== undefined) checkNumber('after', after);
  if (DIAGNOSTICS) warnOfSettings('hedge', settings, { after: 'number' });
  const times = recentTimes();
  /** In an exchange's options: what to call as it leaves. */
  const onLeave = Symbol('hedge');

  return [
    // Inside dedupe and the cache, which would make one of the two. Outside the breaker and the
    // limiter, which must have their say on both.
    definePlugin<HedgeOptions>({ name: 'hedge', options: ['hedge'] }, (request, next) => {
      const given = request.options.hedge ?? after;
      if (given !== undefined) checkLimit('hedge', given);
      if (given === false || !maySendTwice(request)) return next(request);
      const origin = originOf(request.url);
      return race(request, {
        after: given ?? times.slowAfter(origin),
        send(exchange, leave) {
          const options = { ...exchange.options, [onLeave]: leave };
          return next({ ...exchange, options });
        },
        onReply: (ms) => times.add(origin, ms),
      });
    }),
    // Time in a rate limiter's queue is not the server's, and a hedge would only make that longer.
    definePlugin<{ [onLeave]?: () => void }>(
      { name: 'hedgeClock', stage: { after: 'rateLimit' } },
      (request, next) => {
        request.options[onLeave]?.();
        return next(request);
      },
    ) as Plugin,
  ];
}

function maySendTwice(request: HttpRequest): boolean {
  const { headers, options } = request;
  // A POST may only stand in for the method that the caller asked for.
  const asked = (options as { method?: string }).method;
  const method = asked && headers.get('x-http-method-override') === asked ? asked : request.method;
  // RFC 7616 §3.4: a Digest answer has a count, and is good only once.
  if (headers.get('authorization')?.startsWith('Digest ')) return false;
  return isRepeatable({ method, headers }) && canResend(request);
}
