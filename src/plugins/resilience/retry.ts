import * as order from '../../core/order.js';
import { place } from '../../core/placement.js';
import { canResend, IDEMPOTENT_METHODS } from '../../core/resend.js';
import {
  checkCount,
  checkFunction,
  checkKnown,
  checkList,
  checkNumber,
} from '../../core/settings.js';
import { sleep } from '../../core/signals.js';
import type { HttpRequest, HttpResponse, Plugin } from '../../core/types.js';
import { parseRetryAfter } from '../../http/retry-after.js';
import { discard } from '../../util/streams.js';

/** An attempt that failed: with a `response`, or else with an `error`. */
export interface FailedAttempt {
  request: HttpRequest;
  /** Counts from 1. */
  attempt: number;
  response?: HttpResponse | undefined;
  error?: unknown;
}

export interface RetrySettings {
  /** Attempts after the first. Default: 2. */
  retries?: number | undefined;
  /** The first wait in milliseconds, which doubles each time. Default: 250. */
  delay?: number | undefined;
  /** The longest wait in milliseconds. A longer `Retry-After` ends the retries. Default: 30,000. */
  maxDelay?: number | undefined;
  /** Waits a random time between half of the delay and all of it. Default: `true`. */
  jitter?: boolean | undefined;
  /** Default: the idempotent methods. A request with `Idempotency-Key` always qualifies. */
  methods?: readonly string[] | undefined;
  /** Default: 408, 429, 500, 502, 503 and 504. */
  statuses?: readonly number[] | undefined;
  /** Also retries after a `TimeoutError`. Default: `false`. */
  timeouts?: boolean | undefined;
  /**
   * Overrules `statuses` and `timeouts` with `true` or `false`. It is asked only where a retry is
   * safe: never after an abort or misuse, nor for another method or a one-shot body.
   */
  shouldRetry?:
    | ((failed: FailedAttempt) => boolean | undefined | Promise<boolean | undefined>)
    | undefined;
  /** Runs before each wait, which is `delay` milliseconds long. */
  onRetry?: ((failed: FailedAttempt & { delay: number }) => unknown) | undefined;
}

export interface RetryOptions {
  /** A number of retries, settings to lay over the client's, or `false` for none. */
  retry?: RetrySettings | number | false | undefined;
}

/**
 * Tries again after a network error or a passing status, with backoff, and obeys `Retry-After`.
 * When the retries run out, the caller gets the last outcome.
 */
export function retry(settings?: RetrySettings | number | false): Plugin<RetryOptions> {
  const clientPolicy = policyOf(settings);

  return place(order.retry, ['retry'], async function retryAttempts(request, next) {
    const own = request.options.retry;
    const policy = own === undefined ? clientPolicy : policyOf(own, clientPolicy);
    if (!policy.methods.includes(request.method) && !request.headers.has('idempotency-key')) {
      return next(request);
    }

    for (let attempt = 1; ; attempt++) {
      let response: HttpResponse | undefined;
      let error: unknown;
      let threw = false;
      try {
        response = await next({ ...request, attempt, headers: new Headers(request.headers) });
      } catch (thrown) {
        error = thrown;
        threw = true;
      }
      const listed = response && policy.statuses.includes(response.status);
      if (response?.ok && !listed) return response;

      const name = (error as Error | undefined)?.name;
      const failed = { request, attempt, response, error };
      const backoff = Math.min(policy.delay * 2 ** (attempt - 1), policy.maxDelay);
      const delay =
        parseRetryAfter(response?.headers.get('retry-after')) ??
        (policy.jitter ? (backoff * (1 + Math.random())) / 2 : backoff);
      const again =
        attempt <= policy.retries &&
        delay <= policy.maxDelay &&
        !request.signal?.aborted &&
        name !== 'TypeError' &&
        name !== 'RangeError' &&
        canResend(request) &&
        ((await policy.shouldRetry(failed)) ??
          (listed || name === 'NetworkError' || (policy.timeouts && name === 'TimeoutError')));
      if (!again) {
        if (threw) throw error;
        return response as HttpResponse;
      }
      discard(response?.body);
      await policy.onRetry({ ...failed, delay });
      await sleep(delay, request.signal);
    }
  });
}

type Policy = { [Name in keyof RetrySettings]-?: Exclude<RetrySettings[Name], undefined> };

const DEFAULT_POLICY: Policy = {
  retries: 2,
  delay: 250,
  maxDelay: 30_000,
  jitter: true,
  methods: IDEMPOTENT_METHODS,
  statuses: [408, 429, 500, 502, 503, 504],
  timeouts: false,
  shouldRetry: () => undefined,
  onRetry: () => undefined,
};

function policyOf(given: RetrySettings | number | false = {}, base = DEFAULT_POLICY): Policy {
  const settings = typeof given === 'object' ? given : { retries: given === false ? 0 : given };
  checkKnown('retry', settings, Object.keys(base));
  const policy = { ...base };
  for (const [name, value] of Object.entries(settings)) {
    if (value !== undefined) Object.assign(policy, { [name]: value });
  }
  checkCount('retries', policy.retries);
  checkNumber('delay', policy.delay);
  checkNumber('maxDelay', policy.maxDelay);
  checkFunction('shouldRetry', policy.shouldRetry);
  checkFunction('onRetry', policy.onRetry);
  checkList('statuses', policy.statuses, 'number');
  checkList('methods', policy.methods, 'string');
  return { ...policy, methods: policy.methods.map((method) => method.toUpperCase()) };
}
