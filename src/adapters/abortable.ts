import { onAbort, throwIfAborted } from '../core/signals.js';
import type { Bytes } from '../util/streams.js';
import type { BodyReader } from './read-reply.js';

/** Reads a body under a signal, as `fetch` does: an abort cancels the body and fails the read. */
export function abortableReader(
  body: ReadableStream<Bytes | string> | null,
  signal: AbortSignal | undefined,
  onCancel?: (reason: unknown) => void,
): BodyReader {
  const reader = body?.getReader();
  let unlink: (() => void) | undefined;
  const cancel = async (reason: unknown) => {
    unlink?.();
    // Not awaited: a clone's cancellation settles only once the original is cancelled too.
    reader?.cancel(reason).catch(() => {});
    onCancel?.(reason);
  };
  if (signal?.aborted) cancel(signal.reason);
  else if (reader) unlink = onAbort(signal, cancel);

  async function read() {
    let value: Bytes | string | undefined;
    try {
      value = (await reader?.read())?.value;
    } finally {
      if (value === undefined) unlink?.();
    }
    throwIfAborted(signal);
    return {
      done: value === undefined,
      value: typeof value === 'string' ? new TextEncoder().encode(value) : value,
    };
  }
  return { read, cancel };
}
