import type { StandardSchemaV1 } from '@standard-schema/spec';
import { ValidationError } from '../core/errors.js';
import { abortReason, onAbort, throwIfAborted } from '../core/signals.js';
import type { HttpResponse } from '../core/types.js';

/** Turns the chunks of one body into items. */
export interface ItemParser<Item> {
  /** Takes a chunk, or nothing at the end of the body, and adds to `items`. */
  read(chunk?: Uint8Array): void;
  items: Item[];
  /** The parser has seen the last item, whatever else the body holds. */
  done?: boolean;
}

/**
 * The items of a live reply, in one batch for each chunk. The items before a bad one come first,
 * and then the error. `schema` checks each item, or its `field`.
 */
export async function* readBatches<Item>(
  response: HttpResponse,
  parser: ItemParser<Item>,
  closed: AbortSignal,
  schema: StandardSchemaV1 | undefined,
  field?: keyof Item,
): AsyncGenerator<Item[], void> {
  const reader = (response.body as unknown as ReadableStream<Uint8Array>).getReader();
  const cancel = () => {
    reader.cancel().catch(() => {});
  };
  let unlink: (() => void) | undefined;
  try {
    unlink = onAbort(closed, cancel);
    for (let ended = false; !ended && !parser.done; ) {
      const { value, done } = await reader.read();
      throwIfAborted(closed);
      ended = done;
      let failure: unknown;
      try {
        parser.read(value);
      } catch (error) {
        if (!parser.done) failure = error;
      }
      const batch = parser.items.splice(0);
      for (let index = 0; schema && index < batch.length; index++) {
        const item = batch[index] as Item;
        // Not `applySchema`, which would cost each item two promises.
        let result = schema['~standard'].validate(field ? item[field] : item);
        if ('then' in result) result = await result;
        if (result.issues) {
          failure = new ValidationError(response.request, result.issues, response);
          batch.length = index;
        } else if (field) item[field] = result.value as never;
        else batch[index] = result.value as Item;
      }
      if (batch.length) yield batch;
      if (failure) throw failure;
    }
  } finally {
    unlink?.();
    cancel();
  }
}

/**
 * Hands out the items of batches one by one. A generator would cost each item several promises,
 * and could not be closed while it waits. `closed` aborts on `return()` and with `signal`.
 */
export function eachItem<Item>(
  read: (closed: AbortSignal) => AsyncGenerator<Item[], void>,
  signal: AbortSignal | null | undefined,
): AsyncIterableIterator<Item> {
  const controller = new AbortController();
  const batches = read(controller.signal);
  let batch: Item[] = [];
  let index = 0;
  let finished = false;
  let unlink: (() => void) | undefined;
  let waiting: Promise<IteratorResult<Item>> | undefined;

  function close(): void {
    batch = [];
    unlink?.();
    controller.abort();
  }

  function finish(): IteratorResult<Item> {
    finished = true;
    waiting = undefined;
    close();
    return { done: true, value: undefined };
  }

  function take({ done, value }: IteratorResult<Item[], void>): IteratorResult<Item> {
    if (finished || done || signal?.aborted) return end();
    waiting = undefined;
    batch = value;
    index = 1;
    return { done: false, value: value[0] as Item };
  }

  function end(failure?: { error: unknown }): IteratorResult<Item> {
    const returned = finished;
    const result = finish();
    if (returned) return result;
    if (signal?.aborted) throw abortReason(signal);
    if (failure) throw failure.error;
    return result;
  }
  const fail = (error: unknown) => end({ error });

  function next(): Promise<IteratorResult<Item>> {
    if (index < batch.length)
      return Promise.resolve({ done: false, value: batch[index++] as Item });
    if (waiting) return waiting.then(next, next);
    if (signal && !signal.aborted && !finished) unlink ??= onAbort(signal, close);
    waiting = batches.next().then(take, fail);
    return waiting;
  }

  return {
    next,
    async return() {
      const result = finish();
      await batches.return();
      return result;
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
