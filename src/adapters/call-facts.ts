// All that the adapters ask of the core's call state.
import { clientOf } from '../core/call-state.js';
import { type Offers, offered } from '../core/placement.js';
import type { HttpRequest } from '../core/types.js';

export { noteRedirect } from '../core/call-state.js';

/** A fact about the client that made the request. */
export function clientFact<Name extends keyof Offers>(
  request: HttpRequest,
  name: Name,
): Offers[Name] | undefined {
  return offered(clientOf(request), name);
}
