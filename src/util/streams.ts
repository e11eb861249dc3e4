import { isStream } from '../http/body.js';

export type Bytes = Uint8Array<ArrayBuffer>;

/** Reads one chunk of a body. */
export type Reader = Pick<ReadableStreamDefaultReader<Bytes>, 'read' | 'cancel'>;

/** One read of a body: a chunk, or no `value` at its end. */
export interface Chunk {
  value?: Bytes | undefined;
}

/**
 * A stream of ours has `take`, for whoever holds its lock: the next chunk, with none of a stream's
 * work for each. It is gone once the stream has been read as a stream, whose queue may hold a chunk.
 */
export interface Relayed extends ReadableStream<Bytes> {
  take?: (() => Promise<Chunk>) | undefined;
}

/**
 * A stream of what `take` gives, which it calls only as fast as it is read. A cancelled source ends
 * like a whole one, so whoever acts on a body's end needs `relay`.
 */
export function streamFrom(
  take: () => Promise<Chunk>,
  cancel: (reason: unknown) => Promise<void>,
): ReadableStream<Bytes> {
  const stream: Relayed = new ReadableStream(
    {
      pull(controller) {
        stream.take = undefined;
        return take().then(({ value }) => (value ? controller.enqueue(value) : controller.close()));
      },
      cancel,
    },
    { highWaterMark: 0 },
  );
  stream.take = take;
  return stream;
}

/** The same body, but a read that fails is told to `fail`, which throws in its place. */
export function failingWith(
  source: ReadableStream<Bytes>,
  fail: (error: unknown) => never,
): ReadableStream<Bytes> {
  const reader = source.getReader();
  return streamFrom(
    () => reader.read().catch(fail),
    (reason) => reader.cancel(reason),
  );
}

/**
 * A stream of what `read` takes from `source`. A read that a cancellation interrupts rejects, where
 * the source's own would end like a whole body.
 */
export function relay(
  source: Relayed,
  read: (reader: Reader) => Promise<Chunk>,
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
  return streamFrom(
    () => read(reader),
    (reason) => reader.cancel(reason).finally(() => onCancel?.(reason)),
  );
}

/** The same body. `onEnd` is told when it is over: read whole, failed or cancelled. */
export function untilItEnds(
  source: ReadableStream<Bytes>,
  onEnd: () => void,
  onChunk?: () => void,
): ReadableStream<Bytes> {
  const note = (chunk: Chunk) => {
    if (chunk.value) onChunk?.();
    else onEnd();
    return chunk;
  };
  const fail = (error: unknown) => {
    onEnd();
    throw error;
  };
  return relay(source, (reader) => reader.read().then(note, fail), onEnd);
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
