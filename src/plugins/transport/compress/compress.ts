import * as order from '../../../core/order.js';
import { place } from '../../../core/placement.js';
import { checkChoice, checkNumber } from '../../../core/settings.js';
import { unlessAborted } from '../../../core/signals.js';
import type { HttpRequest, Plugin } from '../../../core/types.js';
import { isFormData, isStream } from '../../../http/body.js';
import { withBoundedTee } from '../../../util/bounded-tee.js';
import type { Bytes } from '../../../util/streams.js';
import { transformLazily } from '../../../util/transform.js';
import { inflateReply } from './inflate.js';

export interface CompressSettings {
  /** The `Content-Encoding` to send. Default: `'gzip'`. */
  format?: 'gzip' | 'deflate' | undefined;
  /** The fewest bytes worth compressing. `Infinity` only decodes replies. Default: 1,024. */
  threshold?: number | undefined;
}

/**
 * Compresses request bodies, for a server that is known to accept that. It also decodes the
 * `deflate` replies that Deno and Workers leave raw.
 */
export function compress({ format = 'gzip', threshold = 1024 }: CompressSettings = {}): Plugin {
  checkChoice('format', format, ['gzip', 'deflate']);
  checkNumber('threshold', threshold);

  return place(
    order.compress,
    [],
    async function compressBodies(request, next) {
      const skip =
        request.body == null || threshold === Infinity || request.headers.has('content-encoding');
      const outgoing = skip
        ? request
        : await unlessAborted(compressRequest(request, format, threshold), request.signal);
      return inflateReply(request, await next(outgoing));
    },
    { offers: { inflates: true } },
  );
}

async function compressRequest(
  request: HttpRequest,
  format: CompressionFormat,
  threshold: number,
): Promise<HttpRequest> {
  // A copy, since an outer plugin that sends again still holds the plain body.
  const headers = new Headers(request.headers);
  let body: ReadableStream<Bytes> | Bytes;

  if (isStream(request.body)) {
    if (Number(headers.get('content-length') ?? Infinity) < threshold) return request;
    body = withBoundedTee(transformLazily(request.body, new CompressionStream(format)));
  } else {
    // A Response writes any body as fetch would, and knows the type that fetch would have sent.
    const plain = new Response(request.body);
    const type = plain.headers.get('content-type');
    if (type && (isFormData(request.body) || !headers.has('content-type'))) {
      headers.set('content-type', type);
    }
    const blob = await plain.blob();
    if (!blob.size || blob.size < threshold) return request;
    const packed = transformLazily(blob.stream(), new CompressionStream(format));
    body = new Uint8Array(await new Response(packed).arrayBuffer());
  }
  headers.set('content-encoding', format);
  headers.delete('content-length');
  return { ...request, headers, body };
}
