import { type Dispatcher, getGlobalDispatcher } from 'undici';
import { noteRedirect } from '../../core/call-state.js';
import { DIAGNOSTICS } from '../../core/diagnostics.js';
import { NetworkError } from '../../core/errors.js';
import type { Placement } from '../../core/placement.js';
import { checkChoice, checkFunction, warnOfSettings } from '../../core/settings.js';
import { transportFailure } from '../../core/transport-failure.js';
import type { Adapter, CallOptions, HttpRequest } from '../../core/types.js';
import { isStream } from '../../http/body.js';
import { afterRedirect, httpUrl, redirectLocation } from '../../http/redirect.js';
import { readReply } from '../read-reply.js';
import { refusal } from '../refusal.js';
import { toUpload, type Upload } from './body.js';
import { decompress } from './decode.js';
import { Exchange } from './exchange.js';
import { liftedLimits } from './limits.js';

/** As in the Fetch standard. */
const MAX_REDIRECTS = 20;

/** undici's codes for a request that it will not send. */
const MISUSE = [
  'UND_ERR_INVALID_ARG',
  'UND_ERR_NOT_SUPPORTED',
  'UND_ERR_REQ_CONTENT_LENGTH_MISMATCH',
];

/**
 * Sends with an undici dispatcher, without the cost of `fetch`: the global one as it is at send
 * time, unless you pass a pool, a proxy or an agent with certificates of its own.
 *
 * @example undiciAdapter(new ProxyAgent('http://proxy.internal:3128'))
 */
export function undiciAdapter(dispatcher?: Pick<Dispatcher, 'dispatch'>): Adapter;
export function undiciAdapter(
  dispatcher?: Pick<Dispatcher, 'dispatch'>,
  settings?: unknown,
): Adapter {
  if (DIAGNOSTICS) warnOfSettings('undiciAdapter', settings, {});
  if (DIAGNOSTICS && dispatcher !== undefined)
    checkFunction("A dispatcher's dispatch", dispatcher?.dispatch);

  const sendWithUndici: Adapter & Placement = async (request) => {
    const options = request.options as CallOptions & { dispatcher?: Dispatcher };
    const { redirect = 'follow' } = options;
    if (DIAGNOSTICS) checkChoice('redirect', redirect, ['follow', 'manual', 'error']);
    if (options.integrity) throw refusal(request, 'undiciAdapter() cannot check integrity');
    if (options.fetch) throw refusal(request, 'undiciAdapter() cannot use the fetch option');
    const agent = options.dispatcher ?? dispatcher ?? getGlobalDispatcher();
    let hop = request;
    let url = httpUrl(request.url);
    if (!url) throw refusal(request, 'not a whole HTTP URL, or one with userinfo');

    for (let redirects = 0; ; redirects++) {
      const reply = await send(agent, hop, url);
      const { status, statusText, headers } = reply;
      const location = redirect !== 'manual' && redirectLocation(reply);
      if (!location) {
        const coding = headers.get('content-encoding');
        url.hash &&= '';
        const head = { status, statusText, headers, url: url.href, redirected: redirects > 0 };
        return readReply(request, head, coding ? decompress(reply, coding) : reply);
      }

      reply.cancel();
      noteRedirect(request);
      if (redirect === 'error') throw new NetworkError(request, 'unexpected redirect');
      if (redirects === MAX_REDIRECTS) throw new NetworkError(request, 'too many redirects');
      const target = httpUrl(location, url.href);
      if (!target) throw new NetworkError(request, 'redirect to an invalid URL');
      hop = afterRedirect(hop, status, target.origin !== url.origin);
      if (isStream(hop.body)) throw new NetworkError(request, 'a redirect needs the stream again');
      url = target;
    }
  };
  if (DIAGNOSTICS) sendWithUndici.owns = ['dispatcher'];
  return sendWithUndici;
}

async function send(
  agent: Pick<Dispatcher, 'dispatch'>,
  request: HttpRequest,
  { origin, pathname, search }: URL,
): Promise<Exchange> {
  const { method } = request;
  const upload = await toUpload(request, agent);
  const headers = headersFor(request, upload);
  const exchange = new Exchange(request, upload.close);
  try {
    const body = upload.body as string | null;
    const limits = liftedLimits(request, agent);
    agent.dispatch({ origin, path: pathname + search, method, headers, body, ...limits }, exchange);
    await exchange.started();
    return exchange;
  } catch (error) {
    exchange.cancel(error);
    const { code = '', message } = Object(error) as NodeJS.ErrnoException;
    throw MISUSE.includes(code) ? refusal(request, message) : transportFailure(request, error);
  }
}

/** The request's headers, over those that `fetch` would add. */
function headersFor(request: HttpRequest, { type, size }: Upload): Record<string, string> {
  const { cache } = request.options;
  const headers: Record<string, string> = {
    accept: '*/*',
    'accept-encoding': request.headers.has('range') ? 'identity' : 'gzip, deflate, br',
    'user-agent': 'node',
  };
  if (type) headers['content-type'] = type;
  if (size) headers['content-length'] = `${size}`;
  if (cache) {
    if (cache === 'no-cache') headers['cache-control'] = 'max-age=0';
    if (cache === 'no-store' || cache === 'reload') headers['cache-control'] = 'no-cache';
  }
  for (const [name, value] of request.headers) if (name !== 'host') headers[name] = value;
  return headers;
}
