import type { Bytes } from '../util/streams.js';

/** The bytes of any buffer or view, of any realm. */
export function bytesOf(value: unknown): Bytes | undefined {
  if (ArrayBuffer.isView(value)) {
    return new Uint8Array(value.buffer as ArrayBuffer, value.byteOffset, value.byteLength);
  }
  const isBuffer = Object.prototype.toString.call(value) === '[object ArrayBuffer]';
  return isBuffer ? new Uint8Array(value as ArrayBuffer) : undefined;
}

/** The bytes of one chunk of an upload. Node and Bun also send the text that a stream gives. */
export function chunkBytes(chunk: unknown): Bytes | undefined {
  return typeof chunk === 'string' ? new TextEncoder().encode(chunk) : bytesOf(chunk);
}

/** A request's stream as plain bytes, for a plugin that looks into it. `onChunk` gets each length. */
export function asBytes(
  source: ReadableStream,
  onChunk?: (length: number) => void,
): ReadableStream<Bytes> {
  const reader = source.getReader();
  return new ReadableStream(
    {
      async pull(controller) {
        const { done, value } = await reader.read();
        if (done) return controller.close();
        const bytes = chunkBytes(value);
        if (!bytes) {
          reader.cancel().catch(() => {});
          throw new TypeError('Cannot send this stream: it must give text or bytes');
        }
        onChunk?.(bytes.length);
        controller.enqueue(bytes);
      },
      cancel: (reason) => reader.cancel(reason),
    },
    { highWaterMark: 0 },
  );
}
