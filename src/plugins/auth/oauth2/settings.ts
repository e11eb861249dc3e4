import { DIAGNOSTICS } from '../../../core/diagnostics.js';
import { checkChoice, checkNumber, warnOfSettings } from '../../../core/settings.js';
import type { Adapter } from '../../../core/types.js';
import { httpUrl } from '../../../http/redirect.js';
import { toRecord } from '../../../http/url-encoding.js';

/** What `onTokens` gets. Spread into the settings of `oauth2()`, it resumes the session. */
export interface OAuthTokens {
  accessToken: string;
  /** The one to use next. Absent with client credentials. */
  refreshToken?: string;
  /** When the access token runs out, as from `Date.now()`. Absent if the server did not say. */
  expiresAt?: number;
}

export interface OAuth2Settings {
  /** The token endpoint: `https:`, or `http:` on loopback. */
  tokenUrl: string | URL;
  clientId: string;
  /** Needed unless there is a `refreshToken`. */
  clientSecret?: string | undefined;
  /** Where the secret goes: in an `Authorization` header, or in the body. Default: `'basic'`. */
  clientAuth?: 'basic' | 'post' | undefined;
  scope?: string | readonly string[] | undefined;
  /** More fields for each token request, such as `audience` or `resource`. A list repeats its name. */
  params?: Record<string, string | readonly string[] | undefined> | undefined;
  /** A user's session. Without it, the client acts for itself (client credentials). */
  refreshToken?: string | undefined;
  /** A token to start with. */
  accessToken?: string | undefined;
  /** When `accessToken` runs out, as from `Date.now()`. */
  expiresAt?: number | undefined;
  /** Gets each new set of tokens, to store. It is awaited; if it throws, the waiting calls reject. */
  onTokens?: ((tokens: OAuthTokens) => unknown) | undefined;
  /** The milliseconds that a token request may take. Default: 20,000. */
  timeout?: number | undefined;
  /** What sends the token requests. Default: the client's adapter. */
  adapter?: Adapter | undefined;
}

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

export function checkSettings(settings: OAuth2Settings): void {
  if (DIAGNOSTICS) {
    warnOfSettings('oauth2', settings, {
      tokenUrl: 'string object',
      clientId: 'string',
      clientSecret: 'string',
      clientAuth: 'string',
      scope: 'string object',
      params: 'object',
      refreshToken: 'string',
      accessToken: 'string',
      expiresAt: 'number',
      onTokens: 'function',
      timeout: 'number',
      adapter: 'function',
    });
    checkChoice('clientAuth', settings?.clientAuth, ['basic', 'post']);
    const grant = settings?.refreshToken ? 'refresh_token' : 'client_credentials';
    if ((toRecord(settings?.params).grant_type ?? grant) !== grant) {
      throw new TypeError('oauth2() sets grant_type itself: for another grant, use bearerAuth()');
    }
  }
  const url = settings?.tokenUrl ? httpUrl(`${settings.tokenUrl}`) : undefined;
  if (!url || (url.protocol === 'http:' && !LOOPBACK.test(url.hostname))) {
    throw new TypeError(
      'oauth2() needs an https: tokenUrl, with no userinfo; http: is for loopback only',
    );
  }
  // A session whose token has gone missing must not go on with the rights of the client itself.
  const proof = 'refreshToken' in settings ? 'refreshToken' : 'clientSecret';
  for (const name of ['clientId', proof] as const) {
    if (typeof settings[name] !== 'string' || !settings[name]) {
      const other = name === 'clientSecret' ? ', or a refreshToken' : '';
      throw new TypeError(`oauth2() needs a ${name}, as text${other}`);
    }
  }
  if (settings.timeout !== undefined) checkNumber('timeout', settings.timeout, 1);
  if (settings.expiresAt !== undefined) checkNumber('expiresAt', settings.expiresAt);
}
