import type { Bytes } from './streams.js';

/** How far one branch may get before the other, if nobody has read it, is given up: 4 MiB. */
const MAX_LEAD = 4_194_304;

/**
 * Keeps a request body from piling up in a copy that nobody reads. The fetch of Node 20 to 24 tees
 * every body and never reads the first branch, so it would hold the whole of an upload in memory.
 */
export function withBoundedTee(stream: ReadableStream<Bytes>): ReadableStream<Bytes> {
  return Object.defineProperty(stream, 'tee', { value: () => boundedTee(stream) });
}

function boundedTee(stream: ReadableStream<Bytes>): ReadableStream<Bytes>[] {
  /** For each branch that has not been read, what gives it up. */
  const unread = new Set<() => void>();

  return ReadableStream.prototype.tee.call(stream).map((branch: ReadableStream<Bytes>) => {
    const reader = branch.getReader();
    let loaded = 0;
    let giveUp: () => void;
    const copy = new ReadableStream<Bytes>(
      {
        start(controller) {
          giveUp = () => {
            unread.delete(giveUp);
            controller.error(new TypeError('A copy of a streamed body must be read as it is sent'));
            reader.cancel().catch(() => {});
          };
          unread.add(giveUp);
        },
        async pull(controller) {
          unread.delete(giveUp);
          const { value } = await reader.read();
          if (!value) return controller.close();
          loaded += value.length;
          if (loaded > MAX_LEAD) for (const giveUpOther of unread) giveUpOther();
          controller.enqueue(value);
        },
        // Node cancels the first branch when a call fails, and leaves a rejection unhandled.
        cancel: (reason) => reader.cancel(reason).catch(() => {}),
      },
      { highWaterMark: 0 },
    );
    return withBoundedTee(copy);
  });
}
