import { isStream } from '../http/body.js';
import { relay } from '../util/streams.js';
import { stateOf } from './call-state.js';
import { TimeoutError } from './errors.js';
import { replaceBody } from './replace-body.js';
import { onAbort, startTimer, throwIfAborted } from './signals.js';
import type { HttpRequest, HttpResponse, Next } from './types.js';

/**
 * Runs the rest of the pipeline with a signal of its own, and rejects when the time is up or the
 * caller aborts, whether or not the rest heeds that signal. A live body stays linked to the
 * caller's signal until it ends, and may be silent for `idle` at a time.
 */
export async function withTimeLimit(
  request: HttpRequest,
  next: Next,
  name: string,
  ms: number | false,
  idle?: number | false,
): Promise<HttpResponse> {
  const controller = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  let interrupt: ((reason: unknown) => void) | undefined;

  const stop = (reason: unknown) => {
    unlink();
    clearTimeout(timer);
    interrupt?.(reason);
    controller.abort(reason);
  };
  const unlink = onAbort(request.signal, stop);

  const within = <Value>(
    name: string,
    ms: number | false | undefined,
    work: () => Promise<Value>,
  ) =>
    new Promise<Value>((resolve, reject) => {
      throwIfAborted(request.signal);
      interrupt = reject;
      if (ms) {
        timer = startTimer(() => {
          stop(new TimeoutError(stateOf(request).last ?? request, `${name} after ${ms} ms`));
        }, ms);
      }
      work().then((value) => {
        clearTimeout(timer);
        resolve(value);
      }, stop);
    });

  const response = await within(name, ms, () => next({ ...request, signal: controller.signal }));
  if (!isStream(response.body)) {
    unlink();
    return response;
  }
  const body = relay(
    response.body,
    async (reader) => {
      const chunk = await within('idle timeout', idle, () => reader.read());
      if (chunk.done) unlink();
      return chunk;
    },
    stop,
  );
  return replaceBody(response, body);
}
