import { type Bytes, relay } from '../util/streams.js';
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
  let body: unknown;
  try {
    body =
      request.options.stream && ok && response.body
        ? relay(response.body, (reader) => reader.read().catch(fail))
        : await (request.watch?.read ?? readWhole)(response, request);
  } catch (error) {
    fail(error);
  }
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

/** On Bun, `bytes()` takes half the time of `arrayBuffer()`. Older runtimes do not have it. */
export function readWhole(response: Response): Promise<Bytes> {
  return response.bytes?.() ?? response.arrayBuffer().then((buffer) => new Uint8Array(buffer));
}
