import * as order from '../../core/order.js';
import { place } from '../../core/placement.js';
import type { Plugin } from '../../core/types.js';
import { type AuthOptions, checkLogin, wantsAuth } from '../../credentials/credentials.js';

export interface BasicAuthSettings {
  /** It cannot hold a colon. */
  username: string;
  /** Leave it out for an API that takes its key as the username. Default: empty. */
  password?: string;
}

/** Sends a username and a password with each request, as UTF-8 (RFC 7617). */
export function basicAuth(settings: BasicAuthSettings): Plugin<AuthOptions> {
  // A password that is there but `undefined` is most likely an unset variable, so it is refused.
  const login = { password: '', ...settings };
  checkLogin('basicAuth', login);
  const { username, password } = login;
  if (username.includes(':')) throw new TypeError('basicAuth() cannot send a colon in a username');
  const bytes = new TextEncoder().encode(`${username}:${password}`);
  const encoded = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));

  return place(order.auth, ['auth'], function addBasicAuth(request, next) {
    if (wantsAuth(request)) request.headers.set('authorization', `Basic ${encoded}`);
    return next(request);
  });
}
