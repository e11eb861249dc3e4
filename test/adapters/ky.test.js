import ky from 'ky';
import { createClient, followRedirects, standard } from 'toroid';
import { kyAdapter } from 'toroid/ky';
import { expect, test, vi } from 'vitest';
import { failure } from '../support/helpers.js';
import { inPage, production, runtime } from '../support/runtime.js';
import { serve } from '../support/server.js';

const clientOn = (options, ...plugins) =>
  createClient([standard({ retry: { delay: 1 } }), plugins], {
    adapter: kyAdapter(ky.create(options)),
  });

// happy-dom loses the body of a reply that ky clones for a hook, and the parts of a FormData.
const real = runtime !== 'happy-dom';

test.runIf(real)("the instance's defaults and hooks apply, under the call's own", async () => {
  const server = await serve({ echo: true });
  const afterResponse = vi.fn();
  const api = clientOn({
    prefix: server.url,
    searchParams: { v: 2 },
    headers: { 'x-kept': 'ky', 'x-changed': 'ky', 'x-removed': 'ky' },
    hooks: {
      beforeRequest: [({ request, options }) => request.headers.set('x-hook', options.context.id)],
      afterResponse: [afterResponse],
    },
  });
  for (const url of ['/a', `${server.url}/a`]) {
    const headers = { 'x-changed': 'call', 'X-Removed': undefined };
    const { data } = await api.get(url, { query: { q: 1 }, headers, context: { id: '7' } });
    expect(data.url).toBe('/a?q=1&v=2');
    expect(data.headers).toMatchObject({ 'x-kept': 'ky', 'x-changed': 'call', 'x-hook': '7' });
    expect(data.headers).not.toHaveProperty('x-removed');
  }
  expect(afterResponse).toHaveBeenCalledTimes(2);
});

test("the instance's retries, timeouts and HTTP errors are off", async () => {
  const server = await serve({ status: 503, delay: 30 });
  const init = [(options) => Object.assign(options, { retry: 4 })];
  const api = clientOn({ retry: 5, timeout: 1, totalTimeout: 1, hooks: { init } });
  expect((await failure(api.get(server.url, { retry: 1 }))).name).toBe('HttpError');
  expect(await server.requests()).toHaveLength(2);
});

test("a hook's own error passes as it is, once", async () => {
  const { url } = await serve({});
  const error = new Error('no token');
  const hook = vi.fn(() => Promise.reject(error));
  expect(await failure(clientOn({ hooks: { beforeRequest: [hook] } }).get(url))).toBe(error);
  expect(hook).toHaveBeenCalledOnce();
});

test("a hook's own Response is the reply", async () => {
  const server = await serve({});
  const api = clientOn({ hooks: { beforeRequest: [() => Response.json(1)] } });
  expect(await api.get(server.url)).toMatchObject({ data: 1, url: server.url });
  expect(await server.requests()).toEqual([]);
});

test("a failure of the instance's fetch is a NetworkError, with no ky error as its cause", async () => {
  const cause = new TypeError('fetch failed');
  const api = clientOn({ fetch: () => Promise.reject(cause) });
  const error = await failure(api.get('https://api.test/?token=hidden'));
  expect([error.name, error.request.attempt]).toEqual(['NetworkError', 3]);
  expect(error.cause).toBe(cause);
});

test.runIf(real)('a hook that forces a retry is told to use the plugin', async () => {
  const server = await serve({});
  const api = clientOn({ hooks: { afterResponse: [() => ky.retry()] } });
  await expect(api.get(server.url)).rejects.toThrow(/asked for a retry; use retry\(\)/);
  expect(await server.requests()).toHaveLength(1);
});

test('maxResponseSize gives a SizeLimitError', async () => {
  const { url } = await serve({ body: 'abcd' });
  const error = await failure(clientOn({ maxResponseSize: 2 }).get(url));
  expect([error.name, error.cause]).toEqual(['SizeLimitError', undefined]);
});

test.runIf(real)('a default Content-Type does not spoil a form', async () => {
  const { url } = await serve({ echo: true });
  const api = clientOn({ headers: { 'content-type': 'application/json' } });
  const { data } = await api.post(url, { body: new FormData() });
  expect(data.headers['content-type']).toMatch(/^multipart\/form-data; boundary=/);
});

test.skipIf(inPage)(
  "the instance's secrets do not follow a redirect to another origin",
  async () => {
    const { url } = await serve(({ otherUrl }) => [
      { status: 302, headers: { location: `${otherUrl}/next` } },
      { echo: true },
    ]);
    const beforeRequest = [({ request }) => request.headers.set('x-api-key', 'b')];
    const options = { headers: { authorization: 'a' }, searchParams: { key: 'c' } };
    const api = clientOn({ ...options, hooks: { beforeRequest } }, followRedirects());
    const { data } = await api.get(url);
    expect(data.url).toBe('/next');
    expect(Object.keys(data.headers).filter((name) => /auth|key/.test(name))).toEqual([]);
  },
);

test.skipIf(inPage)('a path with no base is a TypeError that prints no query', async () => {
  const error = await failure(clientOn({}).get('/users?token=hidden'));
  expect([error.name, error.cause]).toEqual(['TypeError', undefined]);
  expect(error.message).toMatch(/^Cannot send GET \/users: (?!.*hidden)/);
});

test.runIf(real)("an abort by the instance's own signal is not retried", async () => {
  const server = await serve({ hang: true });
  const controller = new AbortController();
  const call = failure(clientOn({ signal: controller.signal }).get(server.url));
  await server.received();
  controller.abort();
  expect((await call).name).toBe('AbortError');
});

test.runIf(real)('a Response with no body property is read whole', async () => {
  const fetch = async () => Object.defineProperty(Response.json(1), 'body', { value: undefined });
  expect((await clientOn({ fetch }).get('https://api.test')).data).toBe(1);
});

test.skipIf(production)('anything but an instance is refused at once', () => {
  expect(() => kyAdapter({ prefix: '/api' })).toThrow(/instance must be a function/);
});

test("the call's body is sent in place of the instance's json", async () => {
  const server = await serve();
  const api = clientOn({ json: { from: 'ky' } });
  await api.post(server.url, { json: { from: 'call' } });
  await api.post(server.url, { body: 'text' });
  expect((await server.requests()).map(({ text }) => text)).toEqual(['{"from":"call"}', 'text']);
});
