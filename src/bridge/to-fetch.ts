import type { Client } from '../core/client-types.js';
import { NetworkError, RedirectError } from '../core/errors.js';
import * as order from '../core/order.js';
import { offered, type PlacedPlugin, place } from '../core/placement.js';
import { checkFunction } from '../core/settings.js';
import type { HttpResponse, Plugin, StreamResponse } from '../core/types.js';
import { isBody, isStream } from '../http/body.js';
import { relay } from '../util/streams.js';
import { bodyOf } from './request-body.js';
import { toResponse, withDataAsBody } from './to-response.js';

/** What a `Request` holds besides its URL, method, headers, body and signal. */
const REQUEST_OPTIONS = [
  'cache',
  'credentials',
  'integrity',
  'keepalive',
  'mode',
  'redirect',
  'referrer',
  'referrerPolicy',
] as const;

/**
 * A standard `fetch` that sends through a client's plugins, for any SDK that takes one. It resolves
 * for any status, streams the reply, and rejects with a `TypeError` on a network failure.
 *
 * @example ky.create({ fetch: toFetch(client), retry: 0 })
 */
export function toFetch(
  client: Client,
): (input: string | URL | Request, init?: RequestInit) => Promise<Response> {
  checkFunction("toFetch()'s client.use", client?.use);
  const plain = client.use(
    switchOff(order.validate, 'schema'),
    switchOff(order.httpErrors, 'acceptStatus'),
    switchOff(order.pathParams, 'params'),
    place(order.defaults, [], keepBytes(client), { kind: undefined }),
  );
  const stream = !offered(client, 'usesXhr');

  return async function fetchThroughClient(input, init) {
    // Workers pass a request on as `fetch(url, request)`.
    const options = isRequest(init)
      ? await optionsOf(init, {})
      : await optionsOf(isRequest(input) ? input : undefined, init ?? {});
    const fail = (error: unknown) => {
      const isNetwork = error instanceof NetworkError || error instanceof RedirectError;
      // Node's words, which SDKs look for.
      throw isNetwork ? new TypeError('fetch failed', { cause: error }) : error;
    };
    const url = isRequest(input) ? input.url : `${input}`;
    const reply = await plain.request(url, { ...options, stream }).catch(fail);
    const { body } = reply;
    const live = isStream(body) && { body: relay(body, (reader) => reader.read().catch(fail)) };
    return toFetched({ ...reply, ...live } as StreamResponse);
  };
}

function isRequest(value: unknown): value is Request {
  return typeof (value as Request | undefined)?.clone === 'function';
}

/** Takes the place of a built-in that `fetch` has nothing like. */
function switchOff(kind: number, option: string): Plugin {
  return place<Record<string, unknown>>(kind, [option], (request, next) => next(request));
}

/** The SDK reads the body itself, so no codec may spend time on it or fail on it. */
function keepBytes(client: Client): Plugin {
  const decodes = client.plugins.some((plugin: PlacedPlugin) =>
    plugin.owns?.includes('responseType'),
  );
  return (request, next) => {
    const options = { ...request.options, ...(decodes && { responseType: 'bytes' }) };
    return next({ ...request, options }).then(withDataAsBody);
  };
}

async function optionsOf(request: Request | undefined, init: RequestInit): Promise<RequestInit> {
  const options: Record<PropertyKey, unknown> = {};
  if (request) {
    // Only what was asked for, so that `defaults()` still counts and workerd meets no `cache`.
    const blank = new Request('http://blank.invalid');
    for (const name of REQUEST_OPTIONS) {
      if (request[name] !== blank[name] && request[name] !== 'navigate') {
        options[name] = request[name];
      }
    }
    const { method, headers, signal } = request;
    // In Node, a request's signal stops following its source once the request has been collected.
    Object.assign(options, { method, headers, signal, [Symbol('request')]: request });
  }
  for (const [name, value] of Object.entries(init)) if (value !== undefined) options[name] = value;

  const { body } = init;
  if (body == null) options.body = request && (await bodyOf(request));
  // As the runtime would: Node streams an async iterable, and anything else becomes text.
  else if (!isBody(body)) options.body = await bodyOf(asRequest(body));
  return options;
}

function asRequest(body: BodyInit): Request {
  const init = { method: 'POST', body, duplex: 'half' };
  return new Request('http://blank.invalid', init);
}

/** A `Response` with the fields that only `fetch` can set. */
function toFetched(reply: HttpResponse | StreamResponse): Response {
  const { status, url, request } = reply;
  // The constructor refuses the 0 of an opaque reply, and a server's own status past 599.
  const isUsual = status >= 200 && status < 600;
  return withFields(toResponse(isUsual ? reply : { ...reply, status: 599 }), {
    url,
    redirected: !!reply.redirected,
    ...(!isUsual && { status }),
    ...(!status && { type: request.options.mode === 'no-cors' ? 'opaque' : 'opaqueredirect' }),
  });
}

function withFields(response: Response, fields: object): Response {
  const clone = response.clone.bind(response);
  const all = { ...fields, clone: () => withFields(clone(), fields) };
  for (const [name, value] of Object.entries(all)) {
    Object.defineProperty(response, name, { value, configurable: true, writable: true });
  }
  return response;
}
