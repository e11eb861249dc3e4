import type { HttpRequest } from '../core/types.js';
import { isStream } from '../http/body.js';
import type { Bytes } from '../util/streams.js';
import { abortableReader } from './abortable.js';
import { type BodyReader, chunksOf } from './read-reply.js';
import { type UploadListener, uploadListener } from './upload-listener.js';

/** The most bytes that go between two reports of progress. */
const SLICE = 65_536;

/** A request's body as a dispatcher takes it. */
export interface Upload {
  body: string | Uint8Array | AsyncIterable<Uint8Array> | null;
  /** The `Content-Type` that `fetch` would give it. */
  type?: string;
  /** Its size, where the dispatcher cannot see that. */
  size?: number;
  /** Lets go of its source. */
  close?: () => void;
}

export function toUpload(request: HttpRequest): Upload | Promise<Upload> {
  const { body } = request;
  const uploaded = uploadListener(request);
  if (body == null) return { body: null };
  if (isStream(body)) return fromReader(abortableReader(body, undefined));
  if (!uploaded) {
    if (typeof body === 'string') return { body, type: 'text/plain;charset=UTF-8' };
    if (body instanceof Uint8Array) return { body };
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

function fromReader(reader: BodyReader): Upload {
  let closed = false;
  async function* body() {
    yield* chunksOf(reader);
    // A cancelled stream ends like a whole one, and must not reach the server as one.
    if (closed) throw new Error('The upload was cut short');
  }
  const close = () => {
    closed = true;
    reader.cancel();
  };
  return { body: body(), close };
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
