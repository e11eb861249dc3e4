import { Readable, type Writable } from 'node:stream';
import type { HttpRequest } from '../../core/types.js';
import { isStream } from '../../http/body.js';
import type { Bytes } from '../../util/streams.js';
import { abortableReader } from '../abortable.js';
import type { BodyReader } from '../read-reply.js';
import { type UploadListener, uploadListener } from '../upload-listener.js';

/** The most bytes that go between two reports of progress. */
const SLICE = 65_536;

/** A request's body as a dispatcher takes it. */
export interface Upload {
  body: string | Uint8Array | Blob | AsyncIterable<Uint8Array> | null;
  /** The `Content-Type` that `fetch` would give it. */
  type?: string;
  /** Its size, where the dispatcher cannot see that. */
  size?: number;
  /** Lets go of its source. */
  close?: () => void;
}

export function toUpload(request: HttpRequest, dispatcher: object): Upload | Promise<Upload> {
  const { body } = request;
  const uploaded = uploadListener(request);
  if (body == null) return { body: null };
  if (isStream(body)) return fromReader(abortableReader(body, undefined));
  const whole = uploaded ? undefined : inOnePiece(body);
  if (whole) {
    // On HTTP/2, undici 7 fails on text or bytes with any other method, but sends a blob. A mock can
    // match no blob.
    const asItIs = /^(POST|PUT|PATCH)$/.test(request.method) || isMock(dispatcher);
    return asItIs ? whole : { ...whole, body: new Blob([whole.body]) };
  }
  if ('stream' in Object(body)) {
    return fromBlob(body as Blob, (body as Blob).type, uploaded);
  }
  // The runtime encodes the rest, as it would for `fetch`. A blob's own type is in lower case,
  // which would spoil a boundary.
  const encoded = new Response(body);
  const type = encoded.headers.get('content-type') ?? '';
  return encoded.blob().then((blob) => fromBlob(blob, type, uploaded));
}

function inOnePiece(body: unknown): { body: string | Bytes; type?: string } | undefined {
  if (typeof body === 'string') return { body, type: 'text/plain;charset=UTF-8' };
  if (body instanceof URLSearchParams) {
    return { body: `${body}`, type: 'application/x-www-form-urlencoded;charset=UTF-8' };
  }
  return body instanceof Uint8Array ? { body: body as Bytes } : undefined;
}

function isMock(dispatcher: object): boolean {
  return 'disableNetConnect' in dispatcher || 'intercept' in dispatcher;
}

/**
 * A stream's body. On HTTP/2, undici ends a failed upload just as it ends a whole one. But it pipes
 * a Node stream, which so gets hold of the HTTP/2 stream, and can reset that first.
 */
class LiveBody extends Readable {
  readonly #reader: BodyReader;
  #sink: Writable | undefined;

  constructor(reader: BodyReader) {
    super({ objectMode: true, highWaterMark: 0 });
    this.#reader = reader;
    // undici stops listening once the exchange is over.
    this.on('error', () => {});
  }

  override pipe<Sink extends NodeJS.WritableStream>(sink: Sink, options?: { end?: boolean }): Sink {
    this.#sink = sink as unknown as Writable;
    return super.pipe(sink, options);
  }

  override _read(): void {
    this.#reader.read().then(
      ({ value }) => this.push(value ?? null),
      (error) => this.destroy(error || new Error('The upload failed')),
    );
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    if (error) this.#sink?.destroy(error);
    this.#reader.cancel();
    done(error);
  }
}

function fromReader(reader: BodyReader): Upload {
  const body = new LiveBody(reader);
  const close = () => body.readableEnded || body.destroy(new Error('The upload was cut short'));
  return { body, close };
}

function fromBlob(blob: Blob, type: string, uploaded: UploadListener | undefined): Upload {
  const { size } = blob;
  async function* body() {
    let loaded = 0;
    for await (const chunk of blob.stream() as unknown as AsyncIterable<Bytes>) {
      for (let start = 0; start < chunk.length; start += SLICE) {
        const slice = chunk.subarray(start, start + SLICE);
        // The dispatcher asks for more only when the socket has taken this.
        yield slice;
        loaded += slice.length;
        uploaded?.({ loaded, total: size });
      }
    }
  }
  return size ? { body: body(), type, size } : { body: null, type };
}
