import * as order from '../../core/order.js';
import { place } from '../../core/placement.js';
import { canResend } from '../../core/resend.js';
import type { HttpResponse, Plugin } from '../../core/types.js';
import {
  type AuthOptions,
  authorized,
  checkLogin,
  isFromOwnOrigin,
  wantsAuth,
} from '../../credentials/credentials.js';
import { parseChallenges } from '../../http/challenges.js';
import { originOf } from '../../http/url.js';
import { setBounded } from '../../util/bounded-map.js';
import type { CookieRequest } from './cookies.js';
import { answer, type DigestSession, openSession, requestTarget } from './digest-answer.js';

export interface DigestAuthSettings {
  username: string;
  password: string;
}

/**
 * Answers Digest challenges (RFC 7616 and 2617), and reuses each origin's nonce so that later calls
 * need one exchange. It never answers an origin that a redirect led to.
 */
export function digestAuth(settings: DigestAuthSettings): Plugin<AuthOptions> {
  const login = { ...settings };
  checkLogin('digestAuth', login.username, login.password);
  const sessions = new Map<string | undefined, DigestSession>();

  /** Keeps a session. Calls that were given the same nonce must share one count. */
  function keep(origin: string | undefined, session: DigestSession): DigestSession {
    const known = sessions.get(origin);
    const same = known?.nonce === session.nonce;
    const kept = same
      ? Object.assign(known, session, { count: known.count, cnonce: known.cnonce })
      : session;
    setBounded(sessions, origin, kept);
    return kept;
  }

  return place(order.digestAuth, ['auth'], async function answerDigest(request, next) {
    if (!wantsAuth(request)) return next(request);
    const origin = originOf(request.url);
    let session = sessions.get(origin);
    let authorization = session && (await answer(session, login, request));

    for (let answers = 0; ; answers++) {
      const response = await next(authorized(request, authorization));
      if (!isFromOwnOrigin(response)) return response;
      const nonce = nextNonce(response);
      if (session && nonce) keep(origin, { ...session, nonce, count: 0 });

      // An answer holds for one URL. Where fetch has taken it to another, Apache says 400.
      const moved =
        response.redirected && requestTarget(response.url) !== requestTarget(request.url);
      if (response.status === 401) session = openSession(response.headers.get('www-authenticate'));
      else if (!(moved && response.status === 400)) return response;
      if (!session) return response;
      session = keep(origin, session);

      // A second refusal means a wrong password, unless it is only the nonce that was too old.
      const stale = session.params.get('stale')?.toLowerCase() === 'true';
      if (answers >= (stale || moved ? 2 : 1) || !canResend(request)) return response;
      if (moved) {
        // Any other method may have been turned into GET on the way.
        if (request.method !== 'GET' && request.method !== 'HEAD') return response;
        request = { ...request, url: response.url };
      }
      authorization = await answer(session, login, request);
      if (!authorization) return response;
      await (request as CookieRequest).exchangeCookies?.(response, request);
    }
  });
}

/** RFC 7616 §3.5: the nonce that the server wants in the next request. */
function nextNonce({ headers }: HttpResponse): string | undefined {
  const info = headers.get('authentication-info');
  return info ? parseChallenges(`Digest ${info}`)[0]?.params.get('nextnonce') : undefined;
}
