// A dispatcher has two time limits, of 300 s unless it was given others.
import { TimeoutError } from '../../core/errors.js';
import type { HttpRequest } from '../../core/types.js';

const DEFAULT_LIMIT = 300_000;

type Limit = 'headersTimeout' | 'bodyTimeout';

/**
 * Dispatch options that lift the default limits where they could end a call before its `timeout`
 * does, or end a live body, which has `idleTimeout`. A client with no timeout keeps them.
 */
export function liftedLimits(
  timeout: number | false | undefined,
  stream: boolean | undefined,
  dispatcher: object,
): { [Name in Limit]?: 0 } | undefined {
  if (timeout === undefined) return undefined;
  const isLong = !timeout || timeout >= DEFAULT_LIMIT;
  if (!isLong && !stream) return undefined;
  const lifted: { [Name in Limit]?: 0 } = {};
  if (isLong && !hasOwnLimit(dispatcher, 'headersTimeout')) lifted.headersTimeout = 0;
  if (!hasOwnLimit(dispatcher, 'bodyTimeout')) lifted.bodyTimeout = 0;
  return lifted;
}

/** A request's limit would beat the user's, and undici shows that only under symbols of its own. */
function hasOwnLimit(dispatcher: object, limit: Limit, depth = 0): boolean {
  const onClient = limit === 'headersTimeout' ? 'headers timeout' : 'body timeout';
  return Object.getOwnPropertySymbols(dispatcher).some((symbol) => {
    const value = Reflect.get(dispatcher, symbol);
    if (symbol.description === onClient) return value !== DEFAULT_LIMIT;
    if (symbol.description === 'options') return value?.[limit] != null;
    // A proxy's or a mock's agent holds another.
    return depth < 3 && !!value?.dispatch && hasOwnLimit(value, limit, depth + 1);
  });
}

/** A `TimeoutError` in place of the error of a dispatcher's limit. Any other is left as it is. */
export function nameLimit(request: HttpRequest, error: unknown): unknown {
  const { code, message } = Object(error) as NodeJS.ErrnoException;
  // undici 7 has one limit for a whole HTTP/2 stream, and no code for it.
  const isBody = code === 'UND_ERR_BODY_TIMEOUT' || /^HTTP\/2: "stream timeout/.test(message);
  if (!isBody && code !== 'UND_ERR_HEADERS_TIMEOUT') return error;
  const limit: Limit = isBody ? 'bodyTimeout' : 'headersTimeout';
  return new TimeoutError(request, `the dispatcher's ${limit} ran out`, { cause: error });
}
