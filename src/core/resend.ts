import { isStream } from '../http/body.js';
import { stateOf } from './call-state.js';
import type { HttpRequest } from './types.js';

/** RFC 9110 §9.2.2, and QUERY. */
export const IDEMPOTENT_METHODS: readonly string[] = [
  'GET',
  'HEAD',
  'OPTIONS',
  'DELETE',
  'PUT',
  'TRACE',
  'QUERY',
];

/** Whether a server may get a request twice: its method is idempotent, or it has a key. */
export function isRepeatable({
  method,
  headers,
}: Pick<HttpRequest, 'method' | 'headers'>): boolean {
  return IDEMPOTENT_METHODS.includes(method) || headers.has('idempotency-key');
}

/**
 * Whether a request that has been through `next` may go through it again. It may not if its body
 * could be read only once, or if it is a POST (or the like) that a redirect showed to be done.
 * Whether its method is safe to repeat is for you to decide.
 *
 * @example if (response.status === 503 && request.method === 'GET' && canResend(request)) …
 */
export function canResend(request: HttpRequest): boolean {
  const { final, last, streamed, redirected } = stateOf(request);
  const { method, body } = request;
  return !(
    final ||
    isStream(body) ||
    isStream(last?.body) ||
    // The GET that follows a redirect has left the stream behind.
    (streamed && method !== 'GET') ||
    (redirected && !IDEMPOTENT_METHODS.includes(method))
  );
}
