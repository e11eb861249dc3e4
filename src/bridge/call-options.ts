import { bytesOf } from '../bodies/bytes-of.js';
import { isBody, isFormData } from '../http/body.js';
import { mergeHeaders } from '../http/headers.js';
import { bodyOf } from './request-body.js';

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
 * The arguments of `fetch` as one set of options. Like `fetch`, it takes all of them before its
 * first wait, so the caller may change its own objects at once.
 */
export async function optionsOf(
  request: Request | undefined,
  init: RequestInit,
): Promise<RequestInit> {
  const options: RequestInit & Record<PropertyKey, unknown> = {};
  if (request) {
    // Only what was asked for, so that `defaults()` still counts and workerd meets no `cache`.
    const blank = new Request('http://blank.invalid');
    for (const name of REQUEST_OPTIONS) {
      if (request[name] !== blank[name] && request[name] !== 'navigate') {
        options[name] = request[name] as never;
      }
    }
    const { method, headers, signal } = request;
    // In Node, a request's signal stops following its source once the request has been collected.
    Object.assign(options, { method, headers, signal, [Symbol('request')]: request });
  }
  // By name too, since `fetch` also reads what an object inherits.
  for (const name of ['method', 'headers', 'signal', ...REQUEST_OPTIONS, ...Object.keys(init)]) {
    const value = init[name as keyof RequestInit];
    if (value !== undefined) options[name] = value;
  }
  const headers = Object.fromEntries(mergeHeaders([options.headers]));
  options.headers = headers as HeadersInit;

  const { body } = init;
  if (body == null) options.body = (request && (await bodyOf(request))) as BodyInit;
  else if (isBody(body)) options.body = copyOf(body);
  else {
    // As the runtime would: Node streams an async iterable, and anything else becomes text.
    const made = asRequest(body);
    const type = made.headers.get('content-type');
    if (type) headers['content-type'] ??= type;
    options.body = await bodyOf(made);
  }
  return options;
}

/** A body as it is now. Text, blobs and streams cannot be changed. */
function copyOf(body: BodyInit): BodyInit {
  const bytes = bytesOf(body);
  if (bytes) return bytes.slice();
  // React Native's FormData cannot be read.
  if (typeof (body as FormData).forEach !== 'function') return body;
  const copy = isFormData(body) ? new FormData() : new URLSearchParams();
  (body as FormData).forEach((value, name) => {
    copy.append(name, value as string);
  });
  return copy;
}

function asRequest(body: BodyInit): Request {
  const init = { method: 'POST', body, duplex: 'half' };
  return new Request('http://blank.invalid', init);
}
