import { checkChoice } from '../core/settings.js';
import type { HttpRequest, HttpResponse } from '../core/types.js';
import { addHeader, namesHeader } from '../http/headers.js';
import { originOf } from '../http/url.js';

export interface AuthOptions {
  /** `false` sends this call without the auth plugin. Default: `true`. */
  auth?: boolean | undefined;
}

/** Whether an auth plugin acts. An `Authorization` that the call sets or removes beats it. */
export function wantsAuth({ options, crossOrigin }: HttpRequest<AuthOptions>): boolean {
  checkChoice('auth', options.auth, [true, false]);
  return options.auth !== false && !crossOrigin && !namesHeader(options.headers, 'authorization');
}

/** A copy of the request with headers of its own, and with this `Authorization` if there is one. */
export function authorized(request: HttpRequest, authorization: string | undefined): HttpRequest {
  const headers = new Headers(request.headers);
  if (authorization) headers.delete('authorization');
  addHeader(headers, 'authorization', authorization);
  return { ...request, headers };
}

/** Whether a reply is from the origin that the caller chose, whoever followed the redirects. */
export function isFromOwnOrigin({ url, request }: HttpResponse): boolean {
  return !request.crossOrigin && originOf(url) === originOf(request.url);
}

export function checkLogin(plugin: string, username: unknown, password: unknown): void {
  if (typeof username !== 'string' || typeof password !== 'string') {
    throw new TypeError(`${plugin}() takes { username, password }, both as strings`);
  }
}
