import { isStream } from '../http/body.js';

export type Bytes = Uint8Array<ArrayBuffer>;

/** Reads one chunk of a body. */
export type Reader = Pick<ReadableStreamDefaultReader<Bytes>, 'read' | 'cancel'>;

/**
 * A relayed stream has `take`, for whoever holds its lock: the next chunk, with none of a stream's
 * work for each. It is gone once the stream has been read as a stream, whose queue may hold a chunk.
 */
export interface Relayed extends ReadableStream<Bytes> {
  take?: (() => Promise<{ value?: Bytes | undefined }>) | undefined;
}

/**
 * A stream of what `read` takes from `source`. It reads only as fast as it is read. A read that a
 * cancellation interrupts rejects, where the source's own would end like a whole body.
 */
export function relay(
  source: Relayed,
  read: (reader: Reader) => Promise<{ value?: Bytes | undefined }>,
  onCancel?: (reason: unknown) => void,
): ReadableStream<Bytes> {
  const own = source.getReader();
  let cancelled = false;
  const reader: Reader = {
    read: () =>
      (source.take?.() ?? own.read()).then(({ value }) => {
        if (cancelled) throw new Error('The body was cancelled');
        return { value, done: !value } as ReadableStreamReadResult<Bytes>;
      }),
    cancel(reason) {
      cancelled = true;
      return own.cancel(reason);
    },
  };
  const stream: Relayed = new ReadableStream(
    {
      pull(controller) {
        stream.take = undefined;
        return read(reader).then(({ value }) =>
          value ? controller.enqueue(value) : controller.close(),
        );
      },
      cancel: (reason) => reader.cancel(reason).finally(() => onCancel?.(reason)),
    },
    { highWaterMark: 0 },
  );
  stream.take = () => read(reader);
  return stream;
}

/** Closes a body that nobody will read, if it is live. */
export function discard(body: unknown): void {
  if (isStream(body)) body.cancel().catch(() => {});
}

/** Joins chunks that are `length` bytes in all. The result is a copy, with a buffer of its own. */
export function concatBytes(chunks: readonly Uint8Array[], length: number): Bytes {
  const joined = new Uint8Array(length);
  let offset = 0;
  for (const chunk of chunks) {
    joined.set(chunk, offset);
    offset += chunk.length;
  }
  return joined;
}
