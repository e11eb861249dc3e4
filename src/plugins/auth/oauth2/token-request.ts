import * as oauth from 'oauth4webapi';
import { asNewCall, clientOf } from '../../../core/call-state.js';
import { SizeLimitError } from '../../../core/errors.js';
import { fetchAdapter } from '../../../core/fetch-adapter.js';
import { offeredTo } from '../../../core/offered-to.js';
import { withTimeLimit } from '../../../core/time-limit.js';
import type { Adapter, HttpRequest, HttpResponse } from '../../../core/types.js';
import { watchBody } from '../../../core/watch-body.js';
import { originOf, splitUrl } from '../../../http/url.js';
import { encodeFields, mergeFields } from '../../../http/url-encoding.js';
import { OAuthError } from './oauth-error.js';
import type { OAuth2Settings } from './settings.js';

const MAX_REPLY_BYTES = 2 ** 20;

type Fields = Record<string, unknown>;

/** What a token request came to. A reply that is of no use may have rotated the token even so. */
export interface TokenReply {
  refreshToken: string | undefined;
  /** The access token and its lifetime in seconds. It throws an `OAuthError` if there is none. */
  read(): Promise<oauth.TokenEndpointResponse>;
}

/** Asks for a token on behalf of `call`, whose signal, headers and options play no part in it. */
export async function requestToken(
  call: HttpRequest,
  settings: OAuth2Settings & { timeout: number },
): Promise<TokenReply> {
  const { clientId, clientSecret, clientAuth, refreshToken, scope, params, timeout } = settings;
  const url = new URL(settings.tokenUrl, globalThis.location?.href).href;
  const server = { issuer: url, token_endpoint: url };
  const client = { client_id: clientId };
  const withSecret = clientAuth === 'post' ? oauth.ClientSecretPost : oauth.ClientSecretBasic;
  // What errors keep: no secret is in it.
  const request: HttpRequest = {
    ...asNewCall(call),
    method: 'POST',
    url,
    template: splitUrl(url)[0],
    headers: new Headers(),
    body: undefined,
    // A redirect would take the secrets elsewhere.
    options: { redirect: 'manual' },
    // Keeps an adapter from adding the API's own credentials.
    ...(originOf(url) !== originOf(call.url) && { crossOrigin: true }),
  };

  let reply!: HttpResponse;
  const send = settings.adapter ?? adapterOf(call);
  const scopes = [scope ?? []].flat().join(' ');
  const own = {
    ...(scopes && { scope: scopes }),
    ...(refreshToken && { refresh_token: refreshToken }),
  };
  await oauth.genericTokenEndpointRequest(
    server,
    client,
    clientSecret ? withSecret(clientSecret) : oauth.None(),
    refreshToken ? 'refresh_token' : 'client_credentials',
    new URLSearchParams(encodeFields(mergeFields(params, own))),
    {
      // The settings have been checked: plain HTTP is to loopback.
      [oauth.allowInsecureRequests]: true,
      async [oauth.customFetch](_url, { headers, body }) {
        const filled = { ...request, headers: new Headers(headers), body: `${body}` };
        reply = await withTimeLimit(
          limitSize(filled),
          async (timed) => send(timed),
          'token request timeout',
          timeout,
        );
        return new Response();
      },
    },
  );

  const fields = fieldsOf(reply);
  const rotated = reply.ok && typeof fields.refresh_token === 'string' && fields.refresh_token;
  return {
    refreshToken: rotated || undefined,
    async read() {
      const { status } = reply;
      // Some servers refuse with a 200.
      if (!reply.ok || fields.error) {
        const code = codeOf(fields, [clientSecret, refreshToken]);
        throw new OAuthError(request, status, code ?? `status ${status}`, code);
      }
      // Only what is used is checked. Servers leave the type out, and send `scope` as a list.
      const { access_token, expires_in, token_type = 'bearer' } = fields;
      const used = JSON.stringify({ access_token, expires_in, token_type });
      const tokens = await oauth
        .processGenericTokenEndpointResponse(server, client, new Response(used))
        // Its error's cause holds the tokens.
        .catch(({ message }: Error) => Promise.reject(new OAuthError(request, status, message)));
      if (tokens.token_type === 'bearer') return tokens;
      throw new OAuthError(request, status, 'the token is not a bearer token');
    },
  };
}

/** The client's adapter, unless that is `XMLHttpRequest`, which follows every redirect. */
function adapterOf(call: HttpRequest): Adapter {
  return (!offeredTo(call, 'usesXhr') && clientOf(call).adapter) || fetchAdapter();
}

function limitSize(request: HttpRequest): HttpRequest {
  return watchBody(request, (loaded) => {
    if (loaded > MAX_REPLY_BYTES)
      throw new SizeLimitError(request, 'the token reply is over 1 MiB');
  });
}

/** A reply's JSON fields, less those that are `null` or empty, as some servers send them. */
function fieldsOf({ body }: HttpResponse): Fields {
  try {
    const entries = Object.entries(JSON.parse(new TextDecoder().decode(body)));
    return Object.fromEntries(entries.filter(([, value]) => value !== null && value !== ''));
  } catch {
    return {};
  }
}

/** The error code, if it is one. The description is left out, since servers quote tokens in it. */
function codeOf({ error }: Fields, secrets: (string | undefined)[]): string | undefined {
  if (typeof error !== 'string' || !/^[\w.:/-]{1,100}$/.test(error)) return undefined;
  // A short secret may be part of any word by chance.
  const quotes = secrets.some(
    (secret) => secret && (secret.length < 8 ? error === secret : error.includes(secret)),
  );
  return quotes ? undefined : error;
}
