// What every adapter does, against the loopback server.
import { createClient, followRedirects, progress, standard, toFetch } from 'toroid';
import { describe, expect, test } from 'vitest';
import { encode, failure, readText, streamOf } from '../support/helpers.js';
import { inPage, runtime } from '../support/runtime.js';
import { cutShort, serve } from '../support/server.js';

// WebKit takes a cut chunked body for a whole one.
const cut = (text) =>
  runtime === 'webkit' ? cutShort(text) : { chunks: [text], gap: 200, end: 'cut' };

/**
 * Runs the suite on an adapter. `cannot` lists what the manual says that it cannot do: `'stream'`
 * or `'follow'` redirects.
 */
export function conform(name, adapter, cannot = []) {
  async function setUp(script, ...plugins) {
    const server = await serve(script);
    const settings = { baseUrl: server.url, retry: { delay: 1 } };
    return { server, api: createClient([standard(settings), plugins], { adapter }) };
  }
  const can = (feature) => !cannot.includes(feature);
  // happy-dom's fetch is an imitation, with faults of its own.
  const real = runtime !== 'happy-dom';

  describe(`${name}: requests`, () => {
    test.each(['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'QUERY'])(
      '%s arrives with its URL and headers',
      async (method) => {
        const { api } = await setUp({ echo: true });
        const { data } = await api.request('/a b?c=%2F#f', { method, headers: { 'X-One': '1' } });
        expect(data).toMatchObject({ method, url: '/a%20b?c=%2F', headers: { 'x-one': '1' } });
      },
    );

    test.each([
      ['text', () => 'é', 'é', /^text\/plain|^$/],
      ['part of a buffer', () => encode('abcd').subarray(1, 3), 'bc', /^$/],
      ['an ArrayBuffer', () => encode('abc').buffer, 'abc', /^$/],
      ['a DataView', () => new DataView(encode('abcd').buffer, 2), 'cd', /^$/],
      ['a Blob', () => new Blob(['abc'], { type: 'image/png' }), 'abc', /^image\/png$/],
      ['URLSearchParams', () => new URLSearchParams({ a: 'b c' }), 'a=b+c', /urlencoded/],
    ])('%s is sent whole, with its type and length', async (_kind, body, text, type) => {
      const { api, server } = await setUp({});
      await api.post('/', { body: body() });
      const [{ headers, ...seen }] = await server.requests();
      expect(seen.text).toBe(text);
      expect(headers['content-type'] ?? '').toMatch(type);
      expect(headers['content-length']).toBe(`${encode(text).length}`);
    });

    test.runIf(real)('FormData is sent again whole, with the right boundary', async () => {
      const { api, server } = await setUp([{ status: 503 }, {}]);
      const body = new FormData();
      body.append('name', 'é');
      body.append('file', new Blob(['abc']), 'a.txt');
      await api.put('/', { body });
      const requests = await server.requests();
      expect(requests).toHaveLength(2);
      for (const { bytes, headers } of requests) {
        const form = await new Response(bytes, { headers }).formData();
        expect([form.get('name'), await form.get('file').text()]).toEqual(['é', 'abc']);
      }
    });

    // Browsers stream an upload only over HTTP/2, if at all.
    test.skipIf(inPage)('a stream is sent, and only once', async () => {
      const { api, server } = await setUp({ status: 503 });
      expect((await failure(api.put('/', { body: streamOf('a', 'b') }))).status).toBe(503);
      expect((await server.requests()).map(({ text }) => text)).toEqual(['ab']);
    });

    // The mock's handler passes the stream to workerd's own fetch, which ends it like a whole one.
    const isCut = !inPage && !(runtime === 'workerd' && name === 'mockAdapter');
    test.runIf(isCut).each([
      ['a stream', (start) => new ReadableStream({ start })],
      [
        'a byte stream behind a TransformStream',
        (start) => new ReadableStream({ type: 'bytes', start }).pipeThrough(new TransformStream()),
      ],
    ])('%s that fails half-way never arrives as a whole one', async (_what, streamWith) => {
      const { api, server } = await setUp({});
      let source;
      const body = streamWith((given) => (source = given));
      source.enqueue(encode('a'));
      const call = failure(api.post('/', { body }));
      await server.received();
      source.error(new Error('disk'));
      await call;
      await server.hungUp();
      expect((await server.requests()).map(({ text }) => text)).toEqual(['']);
    });

    test('a bad URL is a TypeError that prints no query', async () => {
      const api = createClient([], { adapter });
      const error = await failure(api.get('http://127.0.0.1:99999/?token=hidden'));
      expect(error.name).toBe('TypeError');
      expect(`${error.stack} ${error.cause}`).not.toContain('hidden');
    });
  });

  describe(`${name}: replies`, () => {
    test('status, headers, URL and bytes come back as they were sent', async () => {
      const body = Uint8Array.of(0, 255, 128);
      const headers = { 'content-type': 'image/png', 'x-many': ['a', 'b'] };
      const { api, server } = await setUp({ status: 201, statusText: 'Made', headers, body });
      for (const sizeLimit of [3, false]) {
        const response = await api.get('/x?y=1', { sizeLimit });
        expect(response).toMatchObject({ status: 201, ok: true, url: `${server.url}/x?y=1` });
        // Deno gives the standard phrase, whatever the server said.
        expect(response.statusText).toBe(runtime === 'deno' ? 'Created' : 'Made');
        expect(response.headers.get('x-many')).toBe('a, b');
        expect([...new Uint8Array(response.body.buffer)]).toEqual([...body]);
      }
    });

    test('a large body comes whole', async () => {
      const body = Array.from({ length: 60_000 }, (_, index) => index).join();
      const { api } = await setUp({ body });
      expect((await api.get('/', { responseType: 'text' })).data).toBe(body);
    });

    test('a 204 and a HEAD have no data', async () => {
      const { api } = await setUp({ '/none': { status: 204 }, '*': { json: 1, compress: 'gzip' } });
      expect((await api.get('/none')).data).toBeUndefined();
      expect((await api.head('/some')).data).toBeUndefined();
    });

    test('an error status is an HttpError with its data, and the plugins alone retry', async () => {
      const { api, server } = await setUp({ status: 503, json: { busy: true } });
      const error = await failure(api.get('/'));
      expect([error.name, error.response.data]).toEqual(['HttpError', { busy: true }]);
      expect(await server.requests()).toHaveLength(3);
    });

    test.each(['gzip', 'br'])('%s is decoded', async (compress) => {
      const { api } = await setUp({ json: { a: 'é' }, compress });
      expect((await api.get('/')).data).toEqual({ a: 'é' });
    });

    test.skipIf(inPage)('each Set-Cookie stays apart', async () => {
      const cookies = ['a=1; Expires=Wed, 21 Oct 2099 07:28:00 GMT', 'b=2'];
      const { api } = await setUp({ headers: { 'set-cookie': cookies } });
      expect((await api.get('/')).headers.getSetCookie()).toEqual(cookies);
    });

    test.runIf(real)('progress follows a download', async () => {
      const { api } = await setUp({ body: 'abcd' }, progress());
      const events = [];
      await api.get('/', { onDownloadProgress: (event) => events.push(event) });
      expect(events.at(-1)).toEqual({ loaded: 4, total: 4 });
    });

    test('toFetch works on it', async () => {
      const { api } = await setUp({ status: 202, json: [1] });
      const response = await toFetch(api)('/');
      expect([response.status, await response.json()]).toEqual([202, [1]]);
    });
  });

  describe(`${name}: redirects`, () => {
    const moved = (status) => ({
      '/old': { status, headers: { location: 'new' } },
      '/new': { echo: true },
    });

    test.runIf(can('follow') && real).each([
      [301, 'POST', 'GET'],
      [302, 'PUT', 'PUT'],
      [303, 'PUT', 'GET'],
      [307, 'POST', 'POST'],
      [308, 'POST', 'POST'],
    ])('a %i after %s is followed with %s', async (status, method, then) => {
      const { api, server } = await setUp(moved(status));
      const { url } = await api.request('/old', { method, json: 1 });
      const [, seen] = await server.requests();
      expect([url, seen.method]).toEqual([`${server.url}/new`, then]);
      expect(seen.text).toBe(then === 'GET' ? '' : '1');
    });

    test.runIf(can('follow'))('Authorization stays behind at another origin', async () => {
      const { api } = await setUp(({ otherUrl }) => [
        { status: 302, headers: { location: otherUrl } },
        { echo: true },
      ]);
      const { data } = await api.get('/', { headers: { authorization: 'a', 'x-plain': 'b' } });
      expect([data.headers.authorization, data.headers['x-plain']]).toEqual([undefined, 'b']);
    });

    test.runIf(can('follow'))('a POST that was redirected is not sent again', async () => {
      const { api, server } = await setUp({ ...moved(303), '/new': { status: 503 } });
      await failure(api.post('/old', { json: 1, headers: { 'idempotency-key': 'a' } }));
      expect((await server.requests()).map(({ path }) => path)).toEqual(['/old', '/new']);
    });

    test.runIf(can('follow') && real)('a loop is a NetworkError', async () => {
      const { api } = await setUp({ status: 302, headers: { location: 'again' } });
      expect((await failure(api.get('/again', { retry: false }))).name).toBe('NetworkError');
    });

    test.skipIf(inPage)("redirect: 'manual' shows the redirect", async () => {
      const { api } = await setUp(moved(302));
      const { response } = await failure(api.get('/old', { redirect: 'manual' }));
      expect([response.status, response.headers.get('location')]).toEqual([302, 'new']);
    });

    test('followRedirects() works on it', async () => {
      const { api } = await setUp(moved(302), followRedirects());
      expect((await api.get('/old')).data.path).toBe('/new');
    });
  });

  describe(`${name}: failures`, () => {
    test('a reset is a NetworkError that prints no query, and is retried', async () => {
      const { api } = await setUp({ reset: true });
      const error = await failure(api.get('/?token=hidden'));
      expect([error.name, error.request.attempt]).toEqual(['NetworkError', 3]);
      for (let link = error; link; link = link.cause) {
        expect(`${link.stack} ${link.message} ${link.request?.clone?.().url}`).not.toContain(
          'hidden',
        );
      }
    });

    test('a cut body is a NetworkError', async () => {
      const { api } = await setUp(cut('{"a":'));
      expect((await failure(api.get('/', { retry: false }))).name).toBe('NetworkError');
    });

    test('an abort before the headers rejects with its reason', async () => {
      const { server } = await setUp({ hang: true });
      const controller = new AbortController();
      const call = failure(
        createClient([], { adapter }).get(server.url, { signal: controller.signal }),
      );
      await server.received();
      controller.abort('enough');
      expect(await call).toBe('enough');
    });

    test.runIf(real)('an abort in the body rejects with its reason, and hangs up', async () => {
      const { server } = await setUp({ chunks: ['a'], end: 'stall' });
      const controller = new AbortController();
      const { signal } = controller;
      const call = failure(createClient([], { adapter }).get(server.url, { signal }));
      await server.received();
      controller.abort(new Error('enough'));
      expect(await call).toBe(signal.reason);
      await server.hungUp();
    });

    test.runIf(real)('an endless body stops at the size limit, and hangs up', async () => {
      const { api, server } = await setUp({ chunks: ['abc'], end: 'repeat' });
      expect((await failure(api.get('/', { sizeLimit: 100_000 }))).name).toBe('SizeLimitError');
      await server.hungUp();
    });

    test.runIf(real)('the size limit counts decoded bytes', async () => {
      const { api } = await setUp({ body: 'a'.repeat(200_000), compress: 'gzip' });
      expect((await failure(api.get('/', { sizeLimit: 10_000 }))).name).toBe('SizeLimitError');
    });

    test('finished calls leave no listener on a signal', async () => {
      const { server } = await setUp({ '/ok': { json: 1 }, '/reset': { reset: true } });
      const listeners = new Set();
      const { signal } = new AbortController();
      const { addEventListener, removeEventListener } = signal;
      signal.addEventListener = (type, listener, options) => {
        listeners.add(listener);
        addEventListener.call(signal, type, listener, options);
      };
      signal.removeEventListener = (type, listener) => {
        listeners.delete(listener);
        removeEventListener.call(signal, type, listener);
      };
      // The listeners of a runtime's fetch go when they are collected, and `timeout()` shields those.
      const api = createClient(name === 'fetchAdapter' ? [standard()] : [], { adapter });
      await api.get(`${server.url}/ok`, { signal });
      await failure(api.post(`${server.url}/reset`, { signal }));
      expect(listeners.size).toBe(0);
    });
  });

  describe.runIf(can('stream'))(`${name}: streams`, () => {
    async function stalled(options) {
      const { api, server } = await setUp({
        chunks: ['a'],
        end: 'stall',
        headers: { 'content-type': 'text/event-stream' },
      });
      const reader = (await api.get('/', { stream: true, ...options })).body.getReader();
      expect([...(await reader.read()).value]).toEqual([97]);
      return { server, reader };
    }

    test('a body is read to its end, with no size limit', async () => {
      const { api } = await setUp([{ chunks: ['a', 'b'] }, { body: 'cd', compress: 'gzip' }]);
      const read = async () => readText((await api.get('/', { stream: true, sizeLimit: 1 })).body);
      expect([await read(), await read()]).toEqual(['ab', 'cd']);
    });

    test.runIf(real)('a body is live, and cancelling it hangs up', async () => {
      const { server, reader } = await stalled();
      await reader.cancel();
      await server.hungUp();
    });

    test.runIf(real)('an abort ends a live body with its reason', async () => {
      const controller = new AbortController();
      const { server, reader } = await stalled({ signal: controller.signal, timeout: false });
      controller.abort('enough');
      expect(await failure(reader.read())).toBe('enough');
      await server.hungUp();
    });

    test('a cut fails a live body', async () => {
      const { api } = await setUp(cut('a'));
      const reading = api.get('/', { stream: true }).then(({ body }) => readText(body));
      expect((await failure(reading)).name).toBe('NetworkError');
    });
  });
}
