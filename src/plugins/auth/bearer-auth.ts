import { DIAGNOSTICS } from '../../core/diagnostics.js';
import * as order from '../../core/order.js';
import { place } from '../../core/placement.js';
import { canResend } from '../../core/resend.js';
import { checkFunction, warnOfSettings } from '../../core/settings.js';
import { throwIfAborted, unlessAborted } from '../../core/signals.js';
import type { HttpRequest, Plugin } from '../../core/types.js';
import { warn } from '../../core/warn.js';
import {
  type AuthOptions,
  authorized,
  isFromOwnOrigin,
  toAuthorization,
  wantsAuth,
} from '../../credentials/credentials.js';
import { sharedRefresh } from '../../credentials/shared-refresh.js';

type Token = string | null | undefined;

export interface BearerAuthSettings {
  /**
   * Gets a new token after a 401, once for all the calls that need it. It may instead store the
   * token where the token function finds it. If it throws, those calls reject with its error.
   * A call that it makes on the same client needs `auth: false`.
   */
  // biome-ignore lint/suspicious/noConfusingVoidType: one that only stores the token is typed `void`
  refresh?: (() => Token | void | PromiseLike<Token | void>) | undefined;
}

/**
 * Sends a token, or what a function gives for each attempt. With `refresh`, a call that gets a 401
 * is sent once more, with the new token.
 *
 * @example bearerAuth(() => session.token, { refresh: () => session.renew() })
 */
export function bearerAuth(
  token: Token | ((request: HttpRequest) => Token | PromiseLike<Token>),
  settings: BearerAuthSettings = {},
): Plugin<AuthOptions> {
  const { refresh } = settings;
  if (refresh !== undefined) checkFunction('refresh', refresh);
  if (DIAGNOSTICS) warnOfSettings('bearerAuth', settings, { refresh: 'function' });
  if (typeof token !== 'function' && !toAuthorization(token) && !refresh) {
    throw new TypeError('bearerAuth() needs a token, or a function that gives one');
  }
  const takeTurn = refresh && sharedRefresh(30_000, DIAGNOSTICS ? warnOfLongWait : undefined);
  // What refresh() gave stands in for the token that it replaced, until the source gives another.
  let renewed: { replaces: string | undefined; value: string } | undefined;
  let started = 0;
  let adopted = 0;

  async function renew(replaces: string | undefined) {
    const number = ++started;
    const value = toAuthorization(await refresh?.());
    // A refresh that lapsed, and ends after its successor, must not bring back an older token.
    if (value && number > adopted) {
      adopted = number;
      renewed = { replaces, value };
    }
    return !!value;
  }

  async function read(request: HttpRequest) {
    const given = toAuthorization(
      typeof token === 'function'
        ? await unlessAborted(Promise.resolve(token(request)), request.signal)
        : token,
    );
    if (renewed?.replaces !== given) renewed = undefined;
    return { given, value: renewed?.value ?? given };
  }

  return place(order.auth, ['auth'], async function addBearerAuth(request, next) {
    if (!wantsAuth(request)) return next(request);
    const turn = takeTurn?.(request);
    const sent = await read(request);
    const response = await next(authorized(request, sent.value));
    if (!turn || response.status !== 401 || !isFromOwnOrigin(response)) return response;

    const resendable = canResend(request);
    let current = await read(request);
    if (current.value === sent.value || turn.overlaps()) {
      const refreshing = turn.share(() => renew(sent.given));
      // A call that cannot go again still renews the token for the next, but keeps its own outcome.
      const gaveToken = await (resendable ? refreshing : refreshing.catch(() => undefined));
      throwIfAborted(request.signal);
      current = await read(request);
      if (gaveToken === undefined || (!gaveToken && current.value === sent.value)) return response;
    }
    return resendable && current.value ? next(authorized(request, current.value)) : response;
  });
}

function warnOfLongWait(): void {
  warn(
    'a call has waited 5 s for refresh(). If refresh() made that call, give it auth: false, or use a client without bearerAuth()',
  );
}
