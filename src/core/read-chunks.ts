import { concatBytes } from '../util/streams.js';
import type { ReadingRequest } from './read-response.js';
import { throwIfAborted } from './signals.js';
import type { HttpRequest } from './types.js';

/**
 * A request whose reply is read chunk by chunk, with `watcher` told the running total. A watcher
 * that throws a `ToroidError` ends the read with it. Live bodies are not watched.
 *
 * A body that is certain to be `unwatchedBytes` or less may reach the watcher in one piece.
 */
export function watchBody(
  request: ReadingRequest,
  watcher: (loaded: number, response: Response) => void,
  unwatchedBytes = -1,
): HttpRequest {
  const watchers = [...(request.watchers ?? []), watcher];
  const read: ReadingRequest['read'] = (sent, response) =>
    readChunks(sent, response, !request.watchers && certainSize(response) <= unwatchedBytes);
  return { ...request, read, watchers } as ReadingRequest;
}

/**
 * The size of a body, where HTTP's own framing holds the server to it. A reply that was not fetched
 * has no `url` and can declare anything, and CORS can hide that one is compressed.
 */
function certainSize(response: Response): number {
  const framed =
    response.url &&
    response.type !== 'cors' &&
    !response.headers.has('content-encoding') &&
    !response.headers.has('transfer-encoding');
  return Number((framed && response.headers.get('content-length')) || Infinity);
}

async function readChunks(
  request: ReadingRequest,
  response: Response,
  atOnce: boolean,
): Promise<ArrayBuffer> {
  // Deno and Bun read much faster if `body` is never touched. React Native has none.
  const reader = atOnce ? undefined : response.body?.getReader?.();
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let loaded = 0;
  try {
    do {
      const chunk = reader
        ? (await reader.read()).value
        : new Uint8Array(await response.arrayBuffer());
      if (!chunk) break;
      throwIfAborted(request.signal);
      // Deno gives each 4 KiB of a decompressed body a buffer of 64 KiB, which a view would keep.
      chunks.push(chunk.length < chunk.buffer.byteLength ? new Uint8Array(chunk) : chunk);
      loaded += chunk.length;
      for (const watcher of request.watchers ?? []) watcher(loaded, response);
    } while (reader);
  } catch (error) {
    reader?.cancel().catch(() => {});
    throw error;
  }
  // A small body comes as one chunk, which needs no copy.
  return ((chunks.length === 1 && chunks[0]) || concatBytes(chunks, loaded)).buffer;
}
