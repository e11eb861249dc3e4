import { DIAGNOSTICS } from '../../core/diagnostics.js';
import { SizeLimitError } from '../../core/errors.js';
import * as order from '../../core/order.js';
import { place } from '../../core/placement.js';
import { checkLimit, warnOfSettings } from '../../core/settings.js';
import type { Plugin } from '../../core/types.js';
import { watchBody } from '../../core/watch-body.js';

export interface SizeLimitOptions {
  /** The most bytes to read into memory for this call, or `false` for no limit. */
  sizeLimit?: number | false | undefined;
}

/**
 * Stops reading a body once it passes `bytes`, counted after decompression. A live stream is not
 * held in memory, so it has no limit.
 */
export function sizeLimit(bytes: number | false): Plugin<SizeLimitOptions>;
export function sizeLimit(bytes: number | false, settings?: unknown): Plugin<SizeLimitOptions> {
  if (DIAGNOSTICS) warnOfSettings('sizeLimit', settings, {});
  checkLimit('sizeLimit', bytes);

  return place(
    order.sizeLimit,
    ['sizeLimit'],
    function limitSize(request, next) {
      const { sizeLimit = bytes } = request.options;
      checkLimit('sizeLimit', sizeLimit);
      if (sizeLimit === false) return next(request);
      return next(
        watchBody(
          request,
          (loaded) => {
            if (loaded > sizeLimit) {
              throw new SizeLimitError(
                request,
                `the body is over the sizeLimit of ${sizeLimit} bytes`,
              );
            }
          },
          sizeLimit,
        ),
      );
    },
    { offers: { watchesBodies: true } },
  );
}
