import { noteRedirect } from '../../../core/call-state.js';
import { ToroidError } from '../../../core/errors.js';
import { printable } from '../../../core/printing.js';
import type { HttpRequest, HttpResponse } from '../../../core/types.js';

/** How a shared exchange ended: with a `response`, or else with an `error`. */
export interface Outcome {
  response?: HttpResponse;
  error?: unknown;
  /** Other callers than the sender read it, so nobody may have the original. */
  shared?: boolean;
}

/** Returns or throws a caller's own version of an outcome. Only the sender sees `Set-Cookie`. */
export function claim(outcome: Outcome, request: HttpRequest, isSender: boolean): HttpResponse {
  const { response, error, shared } = outcome;
  if (response?.redirected) noteRedirect(request);

  const copy = (original: HttpResponse): HttpResponse => {
    const headers = new Headers(original.headers);
    if (!isSender) headers.delete('set-cookie');
    // Not `slice`, which on a Node Buffer shares the memory.
    const body = new Uint8Array(original.body);
    const data = original.data === original.body ? body : structuredClone(original.data);
    return {
      ...original,
      headers,
      body,
      data,
      request: isSender ? original.request : printable(request),
    };
  };

  if (response) return shared ? copy(response) : response;
  if (isSender || !(error instanceof ToroidError)) throw error;
  // Errors differ in what their constructors take, and their `request` is read-only.
  const reply = (error as { response?: HttpResponse }).response;
  throw Object.defineProperties(Object.setPrototypeOf(new Error(), Object.getPrototypeOf(error)), {
    ...Object.getOwnPropertyDescriptors(error),
    stack: { value: error.stack, writable: true, configurable: true },
    request: { value: printable(request) },
    ...(reply && { response: { value: copy(reply) } }),
  });
}
