import { at, bearerAuth, createClient, dedupe, followRedirects, headers, standard } from 'toroid';
import { cache } from 'toroid/cache';
import { describe, expect, test } from 'vitest';
import { handlerClient, redirectTo } from '../../support/handler-client.js';
import { failure, readText, streamOf } from '../../support/helpers.js';
import { inPage } from '../../support/runtime.js';
import { serve } from '../../support/server.js';

const hopTo = (location, status = 302) => ({ status, headers: { location } });

/** A client whose first request is redirected. Such a redirect shows even in a browser. */
function redirected(location, status, plugins) {
  const client = handlerClient([followRedirects(), plugins], () =>
    client.sent.length === 1 ? redirectTo(location, status) : 200,
  );
  return client;
}

describe('against a server', () => {
  const api = createClient([standard({ retry: { delay: 1 } }), followRedirects()]);

  test.each([
    ['POST', 301, 'GET'],
    ['POST', 302, 'GET'],
    ['POST', 303, 'GET'],
    ['POST', 307, 'POST'],
    ['POST', 308, 'POST'],
    ['PUT', 302, 'PUT'],
    ['PUT', 303, 'GET'],
  ])('%s and %i goes once, and then as %s', async (method, status, then) => {
    const server = await serve({ '/a': hopTo('b?x=1', status), '/b': { json: 1 } });
    const { data, url } = await api.request(`${server.url}/a`, { method, json: 7 });
    expect([data, url]).toEqual([1, `${server.url}/b?x=1`]);
    const seen = (await server.requests()).map((got) => [
      got.method,
      got.text,
      got.headers['content-type'],
    ]);
    const body = ['7', 'application/json'];
    expect(seen).toEqual([
      [method, ...body],
      then === 'GET' ? [then, '', undefined] : [then, ...body],
    ]);
  });

  test('a 503 on a later hop never repeats a POST', async () => {
    const server = await serve({ '/a': hopTo('b', 303), '/b': { status: 503 } });
    const call = api.post(`${server.url}/a`, { headers: { 'idempotency-key': '1' } });
    expect((await failure(call)).status).toBe(503);
    expect(await server.requests()).toHaveLength(2);
  });

  test('the last hop streams', async () => {
    const server = await serve({
      '/a': { ...hopTo('b'), body: 'moved' },
      '/b': { chunks: ['a', 'b'] },
    });
    expect(await readText((await api.get(`${server.url}/a`, { stream: true })).body)).toBe('ab');
  });

  // A page cannot see hops.
  describe.skipIf(inPage)('outside a page', () => {
    test('another port gets no secret header', async () => {
      const server = await serve(({ otherUrl }) => ({ '/a': hopTo(`${otherUrl}/b`), '/b': {} }));
      const secrets = { cookie: 'a=b', 'x-api-key': 'k', 'proxy-authorization': 'p' };
      await api
        .use(bearerAuth('t'), headers({ ...secrets, 'x-trace': '1' }))
        .get(`${server.url}/a`);
      const [first, second] = await server.requests();
      expect(first.headers).toMatchObject({ ...secrets, authorization: 'Bearer t' });
      expect(second.headers['x-trace']).toBe('1');
      for (const name of ['authorization', ...Object.keys(secrets)])
        expect(second.headers).not.toHaveProperty(name);
    });

    test('a loop ends after ten redirects, and is not retried', async () => {
      const server = await serve(hopTo('again'));
      const error = await failure(api.get(`${server.url}/again`));
      expect(error).toMatchObject({
        name: 'RedirectError',
        message: expect.stringContaining('more than 10'),
      });
      expect(await server.requests()).toHaveLength(11);
    });

    test("the call's redirect option holds", async () => {
      const server = await serve(hopTo('b'));
      const manual = await api.get(server.url, { redirect: 'manual', acceptStatus: [302] });
      expect(manual.headers.get('location')).toBe('b');
      expect((await failure(api.get(server.url, { redirect: 'error' }))).name).toBe(
        'RedirectError',
      );
      expect(await server.requests()).toHaveLength(2);
    });

    test.each([
      ['over sizeLimit', { body: 'x'.repeat(200) }],
      ['bad gzip', { body: 'not gzip', headers: { 'content-encoding': 'gzip' } }],
      ['endless', { chunks: ['x'], gap: 5, end: 'repeat' }],
      ['stalled', { chunks: ['x'], end: 'stall' }],
    ])("a redirect's own body is ignored, though it is %s", async (_kind, { headers, ...body }) => {
      const server = await serve({
        '/a': { status: 302, headers: { location: 'b', ...headers }, ...body },
        '/b': { json: 1 },
      });
      for (const client of [api, api.use(dedupe(), cache())]) {
        expect((await client.get(`${server.url}/a`, { sizeLimit: 100 })).data).toBe(1);
      }
    });

    test('integrity is checked on the last body alone', async () => {
      const { url } = await serve({
        '/a': { ...hopTo('b'), body: 'moved' },
        '/b': { body: 'abc' },
      });
      const right = 'sha256-ungWv48Bz+pBQUDeXa4iI7ADYaOWF3qctBD/YfIAFa0=';
      const call = (integrity, more) => api.get(`${url}/a`, { integrity, retry: false, ...more });
      for (const integrity of [right, `sha256-AAAA ${right}?option`, 'md5-unknown']) {
        expect(await readText((await call(integrity, { stream: true })).body)).toBe('abc');
      }
      for (const integrity of ['sha256-AAAA', `${right} sha512-AAAA`]) {
        for (const stream of [false, true]) {
          const { name, message } = await failure(call(integrity, { stream }));
          expect([name, message]).toEqual(['NetworkError', expect.stringContaining('integrity')]);
        }
      }
    });

    test('a Location in raw UTF-8 is encoded once', async () => {
      const server = await serve({ '/a': hopTo('caf\xc3\xa9'), '*': {} });
      await api.get(`${server.url}/a`);
      expect((await server.requests())[1].path).toBe('/caf%C3%A9');
    });
  });
});

test.each([
  'https://other.test/',
  'https://api.test:8443/',
  'http://api.test/',
  '//api.test.other.test/',
  '/\\other.test/',
])('%s is another origin', async (location) => {
  const { api, sent } = redirected(location);
  const { request } = await api.get('/', { headers: { 'X-Api-Key': 'k', 'X-Trace': '1' } });
  expect(sent[1].headers).toEqual({ 'x-trace': '1' });
  expect(request.crossOrigin).toBe(true);
});

test('secrets stay within the origin, and do not come back once dropped', async () => {
  const route = { '/1': '/2', '/2': 'https://other.test/3', '/3': 'https://api.test/4' };
  const { api, sent } = handlerClient([followRedirects(), bearerAuth('t')], ({ path }) =>
    route[path] ? redirectTo(route[path]) : 200,
  );
  await api.get('/1');
  expect(sent.map(({ headers }) => headers.authorization)).toEqual([
    'Bearer t',
    'Bearer t',
    undefined,
    undefined,
  ]);
});

test('headers set for one hop are not carried into the next', async () => {
  const sign = (request, next) => {
    request.headers.append('x-signed', request.url);
    return next(request);
  };
  const { api, sent } = redirected('/b', 302, at('wire', sign));
  await api.get('/a');
  expect(sent[1].headers['x-signed']).toBe('https://api.test/b');
});

test('HEAD stays HEAD after a 303', async () => {
  const { api, sent } = redirected('/b', 303);
  await api.head('/a');
  expect(sent[1].method).toBe('HEAD');
});

test.each([
  'data:text/plain,hunter2',
  'ftp://other.test/',
  'https://a:hunter2@other.test/',
  'http://[?hunter2',
])('%s is a RedirectError that does not quote it', async (location) => {
  const { api, sent } = redirected(location);
  const error = await failure(api.get('/'));
  expect(error.name).toBe('RedirectError');
  expect(error.message).not.toContain('hunter2');
  expect(sent).toHaveLength(1);
});

test.each([
  [302, {}],
  [300, { location: '/b' }],
  [201, { location: '/b' }],
])('%i with %j is a reply like any other', async (status, headers) => {
  const { api } = handlerClient(followRedirects(), () => new Response(null, { status, headers }));
  expect((await api.get('/', { acceptStatus: [status] })).status).toBe(status);
});

test('max counts redirects, and is checked at once', async () => {
  const call = (max) => redirected('/b', 302, followRedirects({ max })).api.get('/');
  expect((await call(1)).status).toBe(200);
  expect((await failure(call(0))).name).toBe('RedirectError');
  for (const max of [-1, 1.5, '3']) expect(() => followRedirects({ max })).toThrow(RangeError);
});

test('a one-shot body gets the 307 itself', async () => {
  const { api, sent } = redirected('/b', 307);
  expect((await failure(api.put('/a', { body: streamOf('a') }))).status).toBe(307);
  expect(sent).toHaveLength(1);
});

test("a plugin's one-shot body is not retried once a 303 has dropped it", async () => {
  const encoder = (request, next) => next({ ...request, body: streamOf('a') });
  const { api, sent } = handlerClient([followRedirects(), encoder], ({ path }) =>
    path === '/a' ? redirectTo('/b', 303) : 503,
  );
  expect((await failure(api.put('/a'))).status).toBe(503);
  expect(sent.map(({ method }) => method)).toEqual(['PUT', 'GET']);
});
