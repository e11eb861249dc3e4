import { definePlugin, TimeoutError } from 'toroid';

const LONGEST_TIMER = 2 ** 31 - 1;

/** A timeout as a user would write it. The call option `timeout` is milliseconds, or `false`. */
export function ownTimeout(defaultMs) {
  return definePlugin({ name: 'timeout', options: ['timeout'] }, async (request, next) => {
    const { timeout: ms = defaultMs, stream } = request.options;
    if (ms === false || ms > LONGEST_TIMER) return next(request);

    const controller = new AbortController();
    const { signal } = controller;
    const ended = new Promise((_resolve, reject) => {
      signal.addEventListener('abort', () => reject(signal.reason));
    });
    const follow = () => controller.abort(request.signal.reason);
    request.signal?.throwIfAborted();
    request.signal?.addEventListener('abort', follow);
    const expire = () => controller.abort(new TimeoutError(request, `no reply in ${ms} ms`));
    const timer = setTimeout(expire, ms);

    let isLive = false;
    try {
      const response = await Promise.race([next({ ...request, signal }), ended]);
      isLive = stream && response.ok;
      return response;
    } finally {
      clearTimeout(timer);
      // The caller can still abort a body that is on its way.
      if (!isLive) request.signal?.removeEventListener('abort', follow);
    }
  });
}
