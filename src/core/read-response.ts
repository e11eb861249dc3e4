import { relay } from '../util/streams.js';
import { stateOf } from './call-state.js';
import { DIAGNOSTICS } from './diagnostics.js';
import { printable } from './printing.js';
import { transportFailure } from './transport-failure.js';
import type { HttpRequest, HttpResponse } from './types.js';
import type { WatchedRequest } from './watch-body.js';

/**
 * Turns a native `Response` into toroid's, for an adapter to return. It reads the body, within the
 * client's limits, or hands on a live 2xx body under `stream: true`.
 */
export function readResponse(request: HttpRequest, response: Response): Promise<HttpResponse>;
export async function readResponse(request: WatchedRequest, response: Response): Promise<unknown> {
  if (DIAGNOSTICS && !(response?.headers && ('arrayBuffer' in response || 'body' in response))) {
    throw new TypeError('What fetch gave is not a Response: use Response.json() or new Response()');
  }
  const { status, statusText, ok, headers, url, redirected } = response;
  const fail = (error: unknown) => {
    throw transportFailure(request, error);
  };
  if (redirected || (!ok && status < 400)) stateOf(request).redirected = true;
  const body =
    request.options.stream && ok && response.body
      ? relay(response.body, (reader) => reader.read().catch(fail))
      : new Uint8Array(
          await (request.watch?.read(request, response) ?? response.arrayBuffer()).catch(fail),
        );
  return printable({
    status,
    statusText,
    ok,
    headers,
    url: url || request.url,
    redirected,
    body,
    data: body,
    request: printable(request),
  });
}
