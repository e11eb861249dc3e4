import { canResend, definePlugin, NetworkError } from 'toroid';

const IDEMPOTENT = ['GET', 'HEAD', 'OPTIONS', 'PUT', 'DELETE'];
const PASSING = [408, 429, 500, 502, 503, 504];

/** A retry as a user would write it. The call option `retry` is a number of retries, or `false`. */
export function ownRetry({ delay }) {
  return definePlugin({ name: 'retry', options: ['retry'] }, async (request, next) => {
    const { method, headers, options, signal } = request;
    const isSafe = IDEMPOTENT.includes(method) || headers.has('idempotency-key');
    const retries = isSafe ? Number(options.retry ?? 2) : 0;

    for (let attempt = 1; ; attempt++) {
      const isLast = () => attempt > retries || !canResend(request);
      try {
        const response = await next({ ...request, attempt, headers: new Headers(headers) });
        if (!PASSING.includes(response.status) || isLast()) return response;
      } catch (error) {
        if (!(error instanceof NetworkError) || isLast()) throw error;
      }
      await new Promise((resolve) => setTimeout(resolve, delay * 2 ** (attempt - 1)));
      signal?.throwIfAborted();
    }
  });
}
