import { NetworkError, TimeoutError } from '../../../core/errors.js';
import * as order from '../../../core/order.js';
import { place } from '../../../core/placement.js';
import { canResend } from '../../../core/resend.js';
import { throwIfAborted } from '../../../core/signals.js';
import type { HttpRequest, Plugin } from '../../../core/types.js';
import {
  type AuthOptions,
  authorized,
  isFromOwnOrigin,
  toAuthorization,
  wantsAuth,
} from '../../../credentials/credentials.js';
import { sharedRefresh } from '../../../credentials/shared-refresh.js';
import { OAuthError } from './oauth-error.js';
import { checkSettings, type OAuth2Settings } from './settings.js';
import { requestToken } from './token-request.js';

/** An access token in use. Its times are as from `Date.now()`. */
interface Access {
  authorization: string | undefined;
  renewAt: number;
  expiresAt: number;
}

/**
 * Gets an OAuth 2 access token, and sends it with each call. One token request serves all calls,
 * and another is made shortly before the token runs out, or after a 401.
 *
 * @example oauth2({ tokenUrl, clientId, clientSecret, scope: 'orders:read' })
 * @example oauth2({ tokenUrl, clientId, refreshToken, onTokens: (tokens) => session.save(tokens) })
 */
export function oauth2(settings: OAuth2Settings): Plugin<AuthOptions> {
  checkSettings(settings);
  const { timeout = 20_000, onTokens } = settings;
  let { refreshToken } = settings;
  let access = accessOf(settings.accessToken, settings.expiresAt);
  // A refresh lapses only after its request has ended, so no two use the same refresh token.
  const takeTurn = sharedRefresh(timeout + 10_000);

  async function renew(call: HttpRequest): Promise<boolean> {
    const askedAt = Date.now();
    const reply = await requestToken(call, { ...settings, refreshToken, timeout });
    refreshToken &&= reply.refreshToken ?? refreshToken;
    const { access_token: accessToken, expires_in: seconds } = await reply.read();
    // Some servers say 0 for a token with no end.
    const expiresAt = seconds ? askedAt + seconds * 1000 : undefined;
    access = accessOf(accessToken, expiresAt);
    await onTokens?.({
      accessToken,
      ...(refreshToken && { refreshToken }),
      ...(expiresAt && { expiresAt }),
    });
    return true;
  }

  async function renewAhead(call: HttpRequest): Promise<void> {
    const old = access;
    try {
      await takeTurn(call).share(() => renew(call));
    } catch (error) {
      throwIfAborted(call.signal);
      if (access !== old || Date.now() >= old.expiresAt || !isOutage(error)) throw error;
      // The token is still good, and serves to its end.
      old.renewAt = old.expiresAt;
    }
    if (access === old && Date.now() >= old.expiresAt)
      throw new TimeoutError(call, 'no token in time');
  }

  return place(order.auth, ['auth'], async function addOAuthToken(request, next) {
    if (!wantsAuth(request)) return next(request);
    if (Date.now() >= access.renewAt) await renewAhead(request);
    const turn = takeTurn(request);
    const sent = access;
    const response = await next(authorized(request, sent.authorization));
    if (response.status !== 401 || !isFromOwnOrigin(response)) return response;

    const resendable = canResend(request);
    if (access === sent) {
      const renewing = turn.share(() => renew(request));
      // A call that cannot go again still renews the token for the next, but keeps its own outcome.
      await (resendable ? renewing : renewing.catch(() => {}));
      throwIfAborted(request.signal);
    }
    return resendable && access !== sent
      ? next(authorized(request, access.authorization))
      : response;
  });
}

/** A token is renewed a minute before its end, or after three quarters of a short life. */
function accessOf(token: string | undefined, end = Infinity): Access {
  const authorization = toAuthorization(token);
  const expiresAt = authorization ? end : 0;
  const margin = Math.max(0, Math.min(60_000, (expiresAt - Date.now()) / 4));
  return { authorization, expiresAt, renewAt: expiresAt - margin };
}

/** Whether the token endpoint is out of order, rather than refusing. */
function isOutage(error: unknown): boolean {
  if (error instanceof OAuthError) return error.status >= 500 || error.status === 429;
  return error instanceof NetworkError || error instanceof TimeoutError;
}
