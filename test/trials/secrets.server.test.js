// Marked secrets: with a marker wherever a secret can be, nothing that toroid returns, throws,
// logs, emits or stores shows it.
import { inspect } from 'node:util';
import {
  bearerAuth,
  createClient,
  defineApi,
  fetchAdapter,
  form,
  headers,
  paginate,
  safe,
  standard,
  streamNdjson,
  telemetry,
  toFetch,
} from 'toroid';
import { streamEvents } from 'toroid/sse';
import * as v from 'valibot';
import { afterEach, expect, test, vi } from 'vitest';
import { collect, failure } from '../support/helpers.js';
import { runtime } from '../support/runtime.js';
import { allSettings, BASE, MARKER, make, PLUGINS } from './catalogue.js';
import { recordingTracer } from './tracer.js';

/** The marker as it is, and in a Basic header. */
const MARKED = new RegExp(`.{0,40}(${MARKER}|${btoa(`ada:${MARKER}`)})`);

/** These callbacks are given the user's own data or tokens, to work on. */
const ENTRUSTED = ['parse', 'stringify', 'serialize', 'encode', 'decode', 'onTokens', 'adapter'];

const VIEWS = {
  printed: (value) => inspect(value, { depth: 8 }),
  serialised(value) {
    try {
      return JSON.stringify(value);
    } catch {
      return '';
    }
  },
};

/** `look(what, value)` notes in `leaks` each way in which a value, or a copy, shows the marker. */
function watchman() {
  const leaks = {};
  function look(what, value) {
    if (ArrayBuffer.isView(value)) return look(what, new TextDecoder().decode(value));
    const isRecord = typeof value === 'object' && !Array.isArray(value);
    const { request, response, cause, stack } = Object(value);
    const shapes = [value, isRecord && { ...value }, request, response, cause, stack];
    for (const [view, show] of Object.entries(VIEWS)) {
      const shown = MARKED.exec(show(shapes));
      if (shown) leaks[`${what}, ${view}`] = shown[0];
    }
  }
  const listener =
    (what, callback) =>
    (...given) => {
      for (const value of given) look(what, value);
      return callback?.(...given);
    };
  return { leaks, look, listener };
}

const MARKED_HEADERS = {
  'cache-control': 'max-age=60',
  'content-type': 'application/json',
  'set-cookie': `id=${MARKER}`,
  'x-session': MARKER,
  'content-location': `/here?key=${MARKER}`,
};

const answer = (status, body, more) =>
  new Response(body, { status, headers: { ...MARKED_HEADERS, ...more } });

const REPLIES = {
  '/fine': () => answer(200, '[1]', { link: `<${BASE}/failed?key=${MARKER}>; rel=next` }),
  '/failed': () => answer(503, '"down"'),
  '/locked': () => answer(401, '0', { 'www-authenticate': 'Digest realm="r", nonce="n"' }),
  '/moved': () => answer(307, null, { location: `/moved?key=${MARKER}` }),
  '/broken': () => answer(200, '{'),
  '/lines': () => answer(200, '1\n{', { 'content-type': 'application/x-ndjson' }),
  '/events': () => answer(200, 'data: {\n\n', { 'content-type': 'text/event-stream' }),
  '/slow': () => new Promise(() => {}),
  // Some runtimes quote the URL.
  '/lost': (url) => Promise.reject(new TypeError(`error sending request for url (${url})`)),
};

const login = { json: { user: 'ada', password: MARKER } };
const schema = v.object({ password: v.number() });

/** Each gives what its caller would get. `own` are the options that every call has. */
const CALLS = {
  'a reply': (api, own) => api.post('/fine', { ...own, ...login }),
  'a form': (api, own) => api.post('/fine', { ...own, form: login.json }),
  'a shared reply': (api, own) => Promise.all([api.get('/fine', own), api.get('/fine', own)]),
  'a stored reply': (api, own) => api.get('/fine', own),
  'a live reply': (api, own) => api.get('/fine', { ...own, stream: true }),
  'a misfit': (api, own) => api.get('/fine', { ...own, schema }),
  'a large reply': (api, own) => api.put('/fine', { ...own, ...login, sizeLimit: 1 }),
  'a challenge': (api, own) => api.put('/locked', { ...own, ...login }),
  'a redirect': (api, own) => api.put('/moved', { ...own, ...login }),
  'bad JSON': (api, own) => api.get('/broken', own),
  'a bad line': (api, own) => collect(streamNdjson(api, '/lines', own)),
  'a bad event': (api, own) => collect(streamEvents(api, '/events', { ...own, schema })),
  'a bad request': (api, own) =>
    defineApi({ login: { method: 'POST', path: '/fine', json: schema } })(api).login({
      ...own,
      ...login,
    }),
  'a bad header': (api, own) => api.get('/fine', { ...own, headers: { 'x-key': `${MARKER}\n.` } }),
  'another origin': (api, own) =>
    api.get(`https://ada:${MARKER}@elsewhere.test/?key=${MARKER}`, own),
  'a failed page': (api, own) => collect(paginate(api, '/fine', own)),
  'a timeout': (api, own) => api.post('/slow', { ...own, ...login, timeout: 1 }),
  'a lost connection': (api, own) => safe(api.put('/lost', { ...own, ...login })),
  'a failed fetch': (api) => toFetch(api)(`${BASE}/lost?key=${MARKER}`),
  'a shared failure': (api, own) =>
    Promise.allSettled([api.get('/failed', own), api.get('/failed', own)]),
};

afterEach(() => vi.restoreAllMocks());

/** The plugin with all its settings, of which each callback and the store are watched. */
function watched(name, listener, tracer) {
  const { needs } = PLUGINS[name];
  const all = allSettings(PLUGINS[name]);
  if (all.tracer) all.tracer = tracer;
  for (const [setting, value] of Object.entries(all)) {
    if (ENTRUSTED.includes(setting)) all[setting] = needs?.[setting];
    else if (typeof value === 'function') all[setting] = listener(`${name}'s ${setting}`, value);
  }
  if (name === 'cache') {
    const values = new Map();
    all.store = {
      get: (key) => values.get(key),
      set: listener('the store', (key, value) => values.set(key, value)),
      delete: (key) => values.delete(key),
    };
  }
  return make(PLUGINS[name], Object.keys(all).length ? all : undefined);
}

// A plugin with no callback and no state of its own meets the secrets among all the others.
const NAMES = Object.keys(PLUGINS);
const ALONE = NAMES.filter((name) => PLUGINS[name].sets || /cache|dedupe|Redirects/.test(name));
const COMPANIES = [
  ['standard()', []],
  ['every plugin', NAMES],
  ...(runtime === 'node' ? ALONE.map((name) => [`${name}()`, [name]]) : []),
];

test.each(COMPANIES)('no secret shows with %s', async (_what, names) => {
  const { leaks, look, listener } = watchman();
  const { tracer, spans } = recordingTracer();
  vi.spyOn(console, 'warn').mockImplementation(listener('a warning'));
  const reached = new Set();
  const adapter = fetchAdapter((url) => {
    const pathname = new URL(url).pathname.replace('/standby', '');
    reached.add(pathname);
    return REPLIES[pathname](url);
  });
  const own = { query: { api_key: MARKER }, headers: { 'x-token': MARKER } };
  const client = () =>
    createClient(
      [
        standard({ baseUrl: `${BASE}?key=${MARKER}`, retry: false }),
        form(),
        headers(listener('the function of headers()', () => ({ cookie: `id=${MARKER}` }))),
        bearerAuth(listener('the function of bearerAuth()', () => MARKER)),
        telemetry(listener('an event')),
        names.map((name) => watched(name, listener, tracer)),
      ],
      { adapter },
    );

  let api = client();
  for (const [what, call] of Object.entries(CALLS)) {
    const outcome = await call(api, own).catch((error) => {
      // So that no open circuit keeps the next call from its reply.
      api = client();
      return error;
    });
    for (const each of [outcome].flat()) look(what, each);
  }
  look('the client', api);
  for (const { name, attributes, events, status } of spans()) {
    look('a span', { name, attributes, events, status });
  }

  expect(leaks).toEqual({});
  expect([...reached].sort()).toEqual(Object.keys(REPLIES).sort());
});

test.each([
  ['refuses', () => Response.json({ error: MARKER, error_description: MARKER }, { status: 400 })],
  ['gives no bearer token', () => Response.json({ access_token: MARKER, token_type: 'other' })],
  ['gives bad JSON', () => answer(200, `{"access_token":"${MARKER}`)],
  ['is lost', REPLIES['/lost']],
])('no secret shows when a token endpoint %s', async (_what, reply) => {
  const { leaks, look } = watchman();
  const settings = { tokenUrl: `${BASE}/token?key=${MARKER}`, adapter: fetchAdapter(reply) };
  const login = make(PLUGINS.oauth2, { ...settings, refreshToken: MARKER, expiresAt: 0 });
  look('the error', await failure(createClient([login]).get(BASE)));
  expect(leaks).toEqual({});
});

test('the watchman sees a marker that is there', () => {
  const { leaks, look } = watchman();
  look('an error', new Error('failed', { cause: { url: `/?key=${MARKER}` } }));
  expect(Object.keys(leaks)).toEqual(['an error, printed', 'an error, serialised']);
});
