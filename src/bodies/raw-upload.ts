import { transportFailure } from '../core/transport-failure.js';
import type { HttpRequest, HttpResponse, Next } from '../core/types.js';
import type { Bytes } from '../util/streams.js';
import { chunkBytes } from './bytes-of.js';
import { sendUpload } from './streamed-upload.js';

/**
 * For a plugin that sends something made of a request's stream in its place. `change` gets the
 * stream as plain bytes. If that fails, the exchange is aborted, so no server takes a part for all.
 */
export function sendChanged(
  request: HttpRequest,
  next: Next,
  change: (body: ReadableStream<Bytes>) => ReadableStream<Bytes>,
): Promise<HttpResponse> {
  const reader = (request.body as ReadableStream<unknown>).getReader();
  return sendUpload(request, next, (onFailure) => {
    let controller: ReadableStreamDefaultController<Bytes>;
    const stop = (reason: unknown) => {
      controller.error(reason);
      reader.cancel(reason).catch(() => {});
    };
    const source = new ReadableStream<Bytes>(
      {
        start(given) {
          controller = given;
        },
        async pull() {
          const chunk = await reader.read().catch((error) => {
            onFailure(transportFailure(request, error));
            throw error;
          });
          if (chunk.done) return controller.close();
          const bytes = chunkBytes(chunk.value);
          if (bytes) controller.enqueue(bytes);
          else onFailure(new TypeError('Cannot send this stream: it must give text or bytes'));
        },
        cancel: stop,
      },
      { highWaterMark: 0 },
    );
    return { body: change(source), stop };
  });
}
