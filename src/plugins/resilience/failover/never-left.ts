import { CircuitOpenError, NetworkError, RedirectError } from '../../../core/errors.js';
import { isRepeatable } from '../../../core/resend.js';
import type { HttpRequest, HttpResponse, Next } from '../../../core/types.js';
import { isFormData, isStream } from '../../../http/body.js';
import { afterRedirect, httpUrl, redirectLocation } from '../../../http/redirect.js';
import { originOf, withoutSecrets } from '../../../http/url.js';

interface RuntimeError {
  code?: string;
  syscall?: string;
  cause?: RuntimeError;
}

/** The codes of Node and Bun for a name that does not resolve, or a connection that is not made. */
const CONNECT_CODE =
  /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UND_ERR_CONNECT_TIMEOUT|ConnectionRefused|FailedToOpenSocket)$/;

/** The words of Bun and Deno for the same. An error keeps no cause that quotes a query. */
const CONNECT_REASON =
  /^(ECONNREFUSED|ENOTFOUND|getaddrinfo|Unable to connect)\b|(^|\): )client error \(Connect\)/;

/** Whether an error proves that no server got the request. Browsers and Workers never tell. */
export function neverLeft(error: unknown): boolean {
  if (error instanceof CircuitOpenError) return true;
  if (!(error instanceof NetworkError) || error.request.options.integrity) return false;
  let cause = error.cause as RuntimeError | undefined;
  for (let depth = 0; cause && depth < 5; cause = cause.cause, depth++) {
    if (cause.syscall === 'connect' || CONNECT_CODE.test(`${cause.code}`)) return true;
  }
  const { method, url } = error.request;
  return CONNECT_REASON.test(error.message.slice(`${method} ${withoutSecrets(url)}: `.length));
}

/**
 * A refused connection proves nothing if `fetch` was following a redirect: the POST is done by then.
 * So a request that must not be repeated takes its first redirect here, where `canResend` learns of it.
 */
export async function showRedirect(request: HttpRequest, next: Next): Promise<HttpResponse> {
  const { options } = request;
  const follows = (options.redirect ?? 'follow') === 'follow';
  // `fetch` would hold the redirect's own body to `integrity`, and a browser would hide its target.
  const inBrowser = 'XMLHttpRequest' in globalThis || 'ServiceWorkerGlobalScope' in globalThis;
  if (
    !follows ||
    isRepeatable(request) ||
    isStream(request.body) ||
    options.integrity ||
    inBrowser
  ) {
    return next(request);
  }

  const headers = new Headers(request.headers);
  const response = await next({ ...request, headers, options: { ...options, redirect: 'manual' } });
  const location = redirectLocation(response);
  if (location === undefined) return response;
  const url = httpUrl(location, response.url);
  if (!url) throw new RedirectError(request, 'the redirect leads to no plain HTTP URL');
  const leavesOrigin = url.origin !== originOf(response.url);
  const hop = { ...afterRedirect(request, response.status, leavesOrigin), url: url.href };
  return { ...(await next(leavesOrigin ? { ...hop, crossOrigin: true } : hop)), redirected: true };
}

/**
 * When a connection that was kept open dies, Deno's `fetch` sends the request again, and may report
 * only that the new connection was refused. It sends a `Blob` once.
 */
export async function keepDenoFromResending(
  request: HttpRequest,
  next: Next,
): Promise<HttpResponse> {
  if (isRepeatable(request) || isStream(request.body)) return next(request);
  const headers = new Headers(request.headers);
  const written = new Response(request.body);
  const type = written.headers.get('content-type');
  if (type && (isFormData(request.body) || !headers.has('content-type')))
    headers.set('content-type', type);
  return next({ ...request, headers, body: new Blob([await written.blob()]) });
}
