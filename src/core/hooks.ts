import { discard } from '../util/streams.js';
import { at } from './at.js';
import { lastRequest } from './call-state.js';
import { DIAGNOSTICS } from './diagnostics.js';
import { checkFunction } from './settings.js';
import { unlessAborted } from './signals.js';
import type { HttpRequest, HttpResponse, NoOptions, Plugin } from './types.js';

/** What a one-line hook such as `(request) => urls.push(request.url)` returns. It is ignored. */
// biome-ignore lint/suspicious/noConfusingVoidType: a hook that returns nothing is typed `void`
type Ignored = void | null | boolean | number | string;

type HookResult<Value> = Value | Ignored | Promise<Value | Ignored>;

export interface Hooks<Options = NoOptions> {
  /** Runs before each attempt. May return another request, or a response that ends the attempt. */
  beforeRequest?:
    | ((request: HttpRequest<Options>) => HookResult<HttpRequest | HttpResponse>)
    | undefined;
  /** Runs after each attempt that got a reply, of any status. May return another response. */
  afterResponse?: ((response: HttpResponse) => HookResult<HttpResponse>) | undefined;
  /** Runs once with the call's final error. May return a response instead, or throw. */
  onError?: ((error: unknown, request: HttpRequest) => HookResult<HttpResponse>) | undefined;
}

/**
 * Middleware as plain callbacks. Several `hooks()` add up.
 *
 * @example hooks({ beforeRequest: (request) => request.headers.set('x-id', crypto.randomUUID()) })
 */
export function hooks<Options = NoOptions>(callbacks: Hooks<Options>): Plugin<NoInfer<Options>>[];
export function hooks(callbacks: Hooks): Plugin[] {
  if (DIAGNOSTICS) checkHooks(callbacks);
  const { beforeRequest, afterResponse, onError } = callbacks;

  const runAttemptHooks: Plugin = async (request, next) => {
    const outgoing = (await beforeRequest?.(request)) as HttpRequest | HttpResponse | undefined;
    if (isResponse(outgoing)) return outgoing;
    const received = await next(outgoing?.options ? outgoing : request);
    if (!afterResponse) return received;
    // Most runtimes make a fetched reply's headers immutable.
    const response = { ...received, headers: new Headers(received.headers) };
    try {
      const replacement = await afterResponse(response);
      return isResponse(replacement) ? replacement : response;
    } catch (error) {
      discard(response.body);
      throw error;
    }
  };

  const runErrorHook: Plugin = async (request, next) => {
    try {
      return await unlessAborted(next(request), request.signal);
    } catch (error) {
      const recovery = await onError?.(error, lastRequest(request));
      if (isResponse(recovery)) return recovery;
      throw error;
    }
  };

  return [
    ...(onError ? [at('call', runErrorHook)] : []),
    ...(beforeRequest || afterResponse ? [runAttemptHooks] : []),
  ];
}

/** Tells a reply from whatever else a one-line hook happens to return. */
function isResponse(result: unknown): result is HttpResponse {
  if (typeof result !== 'object' || result === null) return false;
  if (DIAGNOSTICS && 'arrayBuffer' in result && 'bodyUsed' in result) {
    throw new TypeError(
      'A hook cannot return a native Request or Response: use { ...request } or createResponse()',
    );
  }
  return 'status' in result && 'headers' in result;
}

function checkHooks(callbacks: Hooks): void {
  for (const [name, callback] of Object.entries(callbacks)) {
    if (!['beforeRequest', 'afterResponse', 'onError'].includes(name)) {
      throw new TypeError(`hooks() takes beforeRequest, afterResponse and onError, not ${name}`);
    }
    if (callback !== undefined) checkFunction(name, callback);
  }
}
