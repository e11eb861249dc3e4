import { relay } from '../util/streams.js';
import { stateOf } from './call-state.js';
import { transportFailure } from './errors.js';
import { printable } from './printing.js';
import type { HttpRequest, HttpResponse } from './types.js';

/** How a plugin takes part in reading a whole body. See `read-chunks.ts`. */
export interface ReadingRequest extends HttpRequest {
  /** Reads the body in place of `arrayBuffer()`. */
  read?: (request: ReadingRequest, response: Response) => Promise<ArrayBuffer>;
  /** Told the running total after each chunk. One that throws ends the read. */
  watchers?: readonly ((loaded: number, response: Response) => void)[];
}

/**
 * Turns a native `Response` into toroid's, for an adapter to return. It reads the body, within the
 * client's limits, or hands on a live 2xx body under `stream: true`.
 */
export function readResponse(request: HttpRequest, response: Response): Promise<HttpResponse>;
export async function readResponse(request: ReadingRequest, response: Response): Promise<unknown> {
  const { status, statusText, ok, headers, url } = response;
  const fail = (error: unknown) => {
    throw transportFailure(request, error);
  };
  stateOf(request).redirected ||= response.redirected;
  const body =
    request.options.stream && ok && response.body
      ? relay(response.body, (reader) => reader.read().catch(fail))
      : new Uint8Array(
          await (request.read?.(request, response) ?? response.arrayBuffer()).catch(fail),
        );
  return printable({
    status,
    statusText,
    ok,
    headers,
    url: url || request.url,
    body,
    data: body,
    request: printable(request),
  });
}
