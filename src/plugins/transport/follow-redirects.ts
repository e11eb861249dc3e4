import { RedirectError } from '../../core/errors.js';
import * as order from '../../core/order.js';
import { place } from '../../core/placement.js';
import { checkCount } from '../../core/settings.js';
import type { HttpRequest, HttpResponse, Plugin } from '../../core/types.js';
import { isStream } from '../../http/body.js';
import { parseUrl } from '../../http/parse-url.js';
import { afterRedirect, httpUrl, redirectLocation } from '../../http/redirect.js';
import { originOf } from '../../http/url.js';

export interface FollowRedirectsSettings {
  /** The most redirects to follow in one attempt. One more is a `RedirectError`. Default: 10. */
  max?: number | undefined;
}

export interface HopRequest extends HttpRequest {
  /** Where the first request went. It is set together with `crossOrigin`. */
  callerOrigin?: string | undefined;
}

/**
 * Follows redirects by the Fetch standard's rules, so that the `wire` plugins see each hop, and
 * drops every secret header once the origin changes. A browser hides hops, so there it leaves them
 * to the browser.
 */
export function followRedirects({ max = 10 }: FollowRedirectsSettings = {}): Plugin {
  checkCount('max', max);
  let hidden: boolean | undefined;

  return place(order.followRedirects, [], async function followHops(request, next) {
    const { redirect } = request.options;
    if (redirect === 'manual') return next(request);
    // In a browser the request goes as it is. A redirect that shows even so, from a mock, is followed.
    hidden ??= hidesHops();
    let hop = hidden
      ? request
      : { ...request, options: { ...request.options, redirect: 'manual' as const } };

    for (let count = 0; ; count++) {
      const response = await next({ ...hop, headers: new Headers(hop.headers) });
      if (!response.status) {
        throw new RedirectError(hop, 'this runtime hides where the redirect leads');
      }
      const location = redirectLocation(response);
      if (location === undefined) return count ? { ...response, redirected: true } : response;
      if (redirect === 'error') throw new RedirectError(hop, "redirected under redirect: 'error'");
      if (count >= max) throw new RedirectError(hop, `more than ${max} redirects`);
      hop = nextHop(hop, response, location);
      if (isStream(hop.body)) return response;
    }
  });
}

function nextHop(request: HopRequest, response: HttpResponse, location: string): HopRequest {
  const origin = originOf(request.url);
  const url = httpUrl(location, parseUrl(response.url)?.href);
  // A router's fetch may take a bare path, and then there is no origin to resolve against.
  const isPath = !origin && /^\/(?![\s/\\])/.test(location);
  if (!url && !isPath) {
    throw new RedirectError(request, 'the Location is not an HTTP URL, or holds a password');
  }
  const leavesOrigin = !request.crossOrigin && url?.origin !== origin;
  return {
    ...afterRedirect(request, response.status, leavesOrigin),
    url: url?.href ?? location,
    ...(leavesOrigin && { crossOrigin: true, callerOrigin: origin }),
  };
}

/**
 * Whether `redirect: 'manual'` would give an opaque reply. That has to be known before sending.
 * Pages and web workers, where it does, also keep scripts from setting `Cookie`. Globals tell less:
 * Deno and Workers imitate a browser's, and jsdom puts them beside Node's fetch.
 */
function hidesHops(): boolean {
  return !new Request('http://localhost', { headers: { cookie: 'a=b' } }).headers.has('cookie');
}
