import type { HttpRequest } from '../core/types.js';
import { originOf } from '../http/url.js';

/** The default `key` of a breaker or limiter. */
export function originKey(request: HttpRequest): string {
  return originOf(request.url) ?? '';
}
