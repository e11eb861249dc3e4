import { DIAGNOSTICS } from '../../core/diagnostics.js';
import * as order from '../../core/order.js';
import { place } from '../../core/placement.js';
import { warnOfSettings } from '../../core/settings.js';
import type { Plugin } from '../../core/types.js';

export interface MethodOverrideSettings {
  /** The methods to send as POST. Default: all but GET, HEAD and POST. */
  methods?: readonly string[] | undefined;
}

/**
 * Sends a POST that names the real method in `X-HTTP-Method-Override`, for a server behind
 * something that lets only GET and POST through.
 */
export function methodOverride(settings: MethodOverrideSettings = {}): Plugin {
  const { methods } = settings;
  if (DIAGNOSTICS) {
    const isList = Array.isArray(methods) && methods.every((name) => typeof name === 'string');
    if (methods !== undefined && !isList) throw new TypeError('methods must be a list of names');
    warnOfSettings('methodOverride', settings, { methods: 'object' });
  }
  const listed = methods?.map((method) => method.toUpperCase());

  return place(order.methodOverride, [], function overrideMethod(request, next) {
    const { method } = request;
    const overridden = listed?.includes(method) ?? (method !== 'GET' && method !== 'HEAD');
    if (!overridden || method === 'POST') return next(request);
    // A copy, so that the header cannot reach the GET that follows a 303.
    const headers = new Headers(request.headers);
    headers.set('x-http-method-override', method);
    return next({ ...request, method: 'POST', headers });
  });
}
