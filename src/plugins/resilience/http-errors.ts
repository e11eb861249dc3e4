import { DIAGNOSTICS } from '../../core/diagnostics.js';
import { HttpError } from '../../core/errors.js';
import * as order from '../../core/order.js';
import { place } from '../../core/placement.js';
import type { Plugin } from '../../core/types.js';
import { warn } from '../../core/warn.js';
import { discard } from '../../util/streams.js';

/** A test that alone decides which statuses resolve, or a list of those that do besides 2xx. */
export type AcceptStatus = ((status: number) => boolean) | readonly number[];

export interface HttpErrorsOptions {
  /** Which statuses resolve for this call. */
  acceptStatus?: AcceptStatus | undefined;
}

/** Rejects with an `HttpError` for any status but 2xx, or but those of `acceptStatus`. */
export function httpErrors(acceptStatus: AcceptStatus = []): Plugin<HttpErrorsOptions> {
  if (DIAGNOSTICS) checkAcceptStatus(acceptStatus);

  return place(order.httpErrors, ['acceptStatus'], function rejectErrors(request, next) {
    const accept = request.options.acceptStatus ?? acceptStatus;
    if (DIAGNOSTICS && accept !== acceptStatus) checkAcceptStatus(accept);
    return next(request).then((response) => {
      const { ok, status } = response;
      if (typeof accept === 'function' ? accept(status) : ok || accept.includes(status)) {
        return response;
      }
      discard(response.body);
      throw new HttpError(response);
    });
  });
}

function checkAcceptStatus(accept: unknown): void {
  if (typeof accept !== 'function' && !Array.isArray(accept)) {
    throw new TypeError('acceptStatus must be a function or a list');
  }
  if (Array.isArray(accept) && accept.some((status) => typeof status !== 'number'))
    warn('acceptStatus must list numbers');
}
