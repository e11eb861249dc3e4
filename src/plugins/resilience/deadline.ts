import { DIAGNOSTICS } from '../../core/diagnostics.js';
import * as order from '../../core/order.js';
import { place } from '../../core/placement.js';
import { checkLimit, warnOfSettings } from '../../core/settings.js';
import { withDeadline } from '../../core/time-limit.js';
import type { Plugin } from '../../core/types.js';

export interface DeadlineOptions {
  /** Milliseconds for the whole of this call, or `false` for no limit. */
  deadline?: number | false | undefined;
}

/**
 * Limits the whole call to `ms` milliseconds: every attempt, wait and plugin. Under `stream: true`
 * the call is over when the headers are in.
 */
export function deadline(ms: number | false): Plugin<DeadlineOptions>;
export function deadline(ms: number | false, settings?: unknown): Plugin<DeadlineOptions> {
  if (DIAGNOSTICS) warnOfSettings('deadline', settings, {});
  checkLimit('deadline', ms, 1);

  return place(order.deadline, ['deadline'], function limitCall(request, next) {
    const { deadline = ms } = request.options;
    checkLimit('deadline', deadline, 1);
    return deadline ? withDeadline(request, next, deadline) : next(request);
  });
}
