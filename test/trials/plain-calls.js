// Calls with which no plugin has any business: each must end as it does on a client with none.
import { readText, streamOf } from '../support/helpers.js';
import { anyStatus, reply } from './jobs.js';
import { CUT } from './origin.js';

const BYTES = { 'content-type': 'application/octet-stream' };

function formData() {
  const body = new FormData();
  body.append('file', new Blob(['é']), 'a.txt');
  return body;
}

/** By name: a path, and what makes the options. */
const CALLS = {
  'a GET': ['/caf%C3%A9?q=a%26b&q=+', () => ({ headers: { 'x-note': 'kept' } })],
  'a HEAD': ['/echo', () => ({ method: 'HEAD' })],
  'a 404': ['/missing', () => ({ method: 'DELETE' })],
  'a read': ['/note', () => ({})],
  'a write': ['/note', () => ({ method: 'PUT', body: new Uint8Array([104, 105]) })],
  'a live read after the write': ['/note', () => ({ stream: true })],
  'a form with a file': ['/echo', () => ({ method: 'PATCH', body: formData() })],
  'a streamed upload': ['/echo', () => ({ method: 'POST', body: streamOf('a', 'é') })],
  'a redirected POST': ['/order', () => ({ method: 'POST', body: 'once' })],
  'a cut reply': ['/cut', () => ({ method: 'POST' })],
  'an abort': ['/echo', () => ({ method: 'POST', signal: AbortSignal.abort('stop') })],
};

function application() {
  let note = 'none';
  return ({ method, path, search, headers, text }) => {
    if (path === '/cut') return CUT;
    if (path === '/missing') return reply(404, BYTES, 'gone');
    if (path === '/order') return reply(303, { location: 'receipt' });
    if (path === '/note') {
      if (method === 'PUT') note = text;
      return reply(200, { ...BYTES, 'cache-control': 'max-age=60' }, note);
    }
    const [type, boundary] = headers['content-type']?.split('; boundary=') ?? [];
    const body = boundary ? text.replaceAll(boundary, '') : text;
    const echo = [method, path, search, headers['x-note'], body && type, body];
    return reply(200, BYTES, JSON.stringify(echo));
  };
}

/** How each call ends on a client from `open`, and which writes its origin gets. */
export async function plainOutcomes(open) {
  const { api, url, seen } = open(application());
  const outcomes = {};
  for (const [name, [path, options]] of Object.entries(CALLS)) {
    outcomes[name] = await anyStatus(api.request(url(path), options())).then(
      async ({ status, body }) => [
        status,
        body.getReader ? await readText(body) : new TextDecoder().decode(body),
      ],
      (error) => error.name ?? error,
    );
  }
  const writes = seen.filter(({ method }) => method !== 'GET');
  return { ...outcomes, writes: writes.map(({ method, path }) => `${method} ${path}`) };
}
