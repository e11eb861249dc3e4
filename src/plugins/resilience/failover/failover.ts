import { definePlugin } from '../../../core/define-plugin.js';
import { DIAGNOSTICS } from '../../../core/diagnostics.js';
import { CircuitOpenError, NetworkError, TimeoutError } from '../../../core/errors.js';
import { canResend, isRepeatable } from '../../../core/resend.js';
import { warnOfSettings } from '../../../core/settings.js';
import type { HttpRequest, HttpResponse, Plugin } from '../../../core/types.js';
import { type Settled, settled, unwrap } from '../../../util/settled.js';
import { checkBases, urlsUnder } from './bases.js';
import { keepDenoFromResending, neverLeft, showRedirect } from './never-left.js';

type Outcome = Settled<HttpResponse>;

/**
 * Sends each attempt to the first of `bases`, and at once to the next if that fails or its circuit is
 * open. A POST or PATCH with no `Idempotency-Key` moves on only if it provably never left.
 *
 * @example createClient([standard(), failover([primary, standby]), circuitBreaker()])
 */
export function failover(bases: readonly (string | URL)[]): Plugin[];
export function failover(given: readonly (string | URL)[], settings?: unknown): Plugin[] {
  const bases = checkBases(given);
  if (DIAGNOSTICS) warnOfSettings('failover', settings, {});

  return [
    // Outside the plugins that add credentials, which then see each base as the caller's own.
    definePlugin({ name: 'failover' }, async (request, next) => {
      const urls = urlsUnder(bases, request.url);
      let kept: Outcome | undefined;
      for (const [index, url] of urls.entries()) {
        const attempt = request.attempt + index;
        const sent = { ...request, url, attempt, headers: new Headers(request.headers) };
        const outcome = await settled(next(sent));
        // What a server did says more than a circuit that is open, to the caller and to retry().
        if (!kept || !(outcome.error instanceof CircuitOpenError)) kept = outcome;
        if (!mayMoveOn(request, outcome)) break;
      }
      return unwrap(kept ?? {});
    }),
    definePlugin({ name: 'failoverRedirects', stage: { after: 'followRedirects' } }, showRedirect),
    ...('Deno' in globalThis
      ? [
          definePlugin(
            { name: 'failoverOnce', stage: { after: 'rateLimit' } },
            keepDenoFromResending,
          ),
        ]
      : []),
  ];
}

function mayMoveOn(request: HttpRequest, { response, error }: Outcome): boolean {
  const failed = response
    ? response.status >= 500
    : [NetworkError, TimeoutError, CircuitOpenError].some((kind) => error instanceof kind);
  if (!failed || request.signal?.aborted || !canResend(request)) return false;
  return isRepeatable(request) || neverLeft(error);
}
