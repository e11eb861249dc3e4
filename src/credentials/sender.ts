// All that the auth plugins ask of the core's call state: how the call's client sends.
import { clientOf } from '../core/call-state.js';
import { offered } from '../core/placement.js';
import type { HttpRequest } from '../core/types.js';

/** What the client says that it puts in front of each path, if anything. */
export function declaredPrefix(request: HttpRequest): string | undefined {
  return offered(clientOf(request), 'baseUrl');
}
