import { createClient, definePlugin, fetchAdapter, http, json, standard } from 'toroid';
import { describe, expect, test, vi } from 'vitest';
import { encode, failure } from '../support/helpers.js';
import { production } from '../support/runtime.js';
import { serve } from '../support/server.js';
import { stubbed } from '../support/stub.js';

test.each(['get', 'head', 'options', 'delete', 'post', 'put', 'patch'])(
  '%s() sends its method',
  async (name) => {
    const server = await serve();
    await createClient()[name](server.url, { method: 'QUERY' });
    expect((await server.requests())[0].method).toBe(name.toUpperCase());
  },
);

test('request() upper-cases any method, and sends GET by default', async () => {
  const server = await serve();
  for (const method of ['patch', 'propfind', undefined]) {
    await createClient().request(new URL(server.url), { method });
  }
  const methods = (await server.requests()).map(({ method }) => method);
  expect(methods).toEqual(['PATCH', 'PROPFIND', 'GET']);
});

test('with no plugins, any status resolves, with the bytes as its data', async () => {
  const server = await serve({ status: 410, body: 'hi', headers: { a: 'b' } });
  const response = await createClient().get(`${server.url}/x?q=1`);
  expect(response).toMatchObject({ status: 410, statusText: 'Gone', ok: false });
  expect(response.url).toBe(`${server.url}/x?q=1`);
  expect(response.headers.get('a')).toBe('b');
  expect([...response.body]).toEqual([...encode('hi')]);
  expect(response.data).toBe(response.body);
  expect(response.request).toMatchObject({ method: 'GET', attempt: 1 });
});

test('url is the one that answered, after redirects', async () => {
  const server = await serve(({ url }) => ({
    '/old': { status: 302, headers: { location: `${url}/new` } },
    '/new': { json: 1 },
  }));
  expect((await http.get(`${server.url}/old`)).url).toBe(`${server.url}/new`);
});

test('the template is the URL as written, less query and userinfo', async () => {
  const { client } = stubbed([standard()]);
  const { request } = await client.get('https://me:pw@h.test/{id}?key=1#f', { params: { id: 1 } });
  expect(request.template).toBe('https://h.test/{id}');
});

test('use() makes a new client, and leaves its parent as it was', async () => {
  const { client: parent } = stubbed([]);
  const plugin = json();
  const child = parent.use(false, [plugin]);
  expect(child.plugins).toEqual([plugin]);
  expect(child.adapter).toBe(parent.adapter);
  expect(parent.plugins).toEqual([]);
  expect(() => child.plugins.push(plugin)).toThrow(TypeError);
});

test("a call changes neither the caller's options nor their headers", async () => {
  const headers = new Headers({ a: '1' });
  const options = Object.freeze({ headers, json: {} });
  const { client, sent } = stubbed([standard({ headers: { b: '2' } })]);
  await client.post('https://h.test', options);
  expect([...headers]).toEqual([['a', '1']]);
  expect(sent[0].headers.get('a')).toBe('1');
});

test('building a client starts no timer, controller, random number or request', () => {
  const spies = [
    vi.spyOn(globalThis, 'setTimeout'),
    vi.spyOn(globalThis, 'AbortController'),
    vi.spyOn(globalThis, 'fetch'),
    vi.spyOn(Math, 'random'),
  ];
  createClient([standard({ baseUrl: 'https://h.test', headers: { a: '1' } })]).use(json());
  const counts = spies.map((spy) => spy.mock.calls.length);
  vi.restoreAllMocks();
  expect(counts).toEqual([0, 0, 0, 0]);
});

describe('misuse rejects with a TypeError, and sends nothing', () => {
  test.skipIf(production).each([
    [{ json: {} }, 'json()'],
    [{ form: {} }, 'form()'],
    [{ multipart: {} }, 'multipart()'],
    [{ ndjson: [] }, 'ndjson()'],
    [{ xml: {} }, 'xml()'],
    [{ query: {} }, 'query()'],
    [{ params: {} }, 'pathParams()'],
    [{ schema: {} }, 'validate()'],
    [{ data: {} }, 'use json'],
    [{ searchParams: {} }, 'use query'],
    [{ baseURL: '/' }, 'baseUrl()'],
    [{ body: { size: 1, stream: true, slice: 2 } }, 'use json'],
    [{ body: [1] }, 'use json'],
    [{ body: { getReader() {}, locked: true } }, 'used stream'],
    [{ headers: 'key: 1' }, 'use a record'],
    [{ headers: ['key: 1'] }, 'use a record'],
    [{ body: new Map() }, 'use json'],
  ])('%j names %s', expectRefusal);

  test.each([
    [{ method: 'GET', body: '' }, 'GET'],
    [{ method: 'HEAD', body: 'x' }, 'HEAD'],
  ])('%j names %s', expectRefusal);

  async function expectRefusal(options, advice) {
    const { client, sent } = stubbed([]);
    const error = await failure(client.request('https://h.test', { method: 'POST', ...options }));
    expect(error).toBeInstanceOf(TypeError);
    expect(error.message).toContain(advice);
    expect(sent).toEqual([]);
  }

  test.each([undefined, 7, { url: '/x' }])('%j is no URL', async (url) => {
    const { client, sent } = stubbed([standard({ baseUrl: 'https://h.test' })]);
    await expect(client.get(url)).rejects.toThrow(TypeError);
    expect(sent).toEqual([]);
  });
});

test('options that are undefined need no plugin', async () => {
  const { client } = stubbed([]);
  const response = await client.get('https://h.test', { json: undefined, body: undefined });
  expect(response.status).toBe(200);
});

test.skipIf(production)('createClient() refuses what is not a plugin', () => {
  expect(() => createClient({ baseUrl: '/' })).toThrow(TypeError);
  expect(() => createClient([fetchAdapter(), 'json'])).toThrow(/plugin/);
});

test('a response can be turned into JSON', async () => {
  const { client } = stubbed([standard()], () => Response.json([1]));
  expect(JSON.parse(JSON.stringify(await client.get('https://h.test'))).data).toEqual([1]);
});

test.skipIf(production)('misspelt or mistyped settings are refused at once', () => {
  expect(() => createClient([], { adapter: 'fetch' })).toThrow(/adapter/);
  expect(() => standard({ baseURL: 'https://h.test' })).toThrow(/baseUrl.*not baseURL/);
  expect(() => standard({ retry: { limit: 0 } })).toThrow(/retries.*not limit/);
  expect(() => standard({ retry: { statuses: 503 } })).toThrow(/statuses/);
  expect(() => standard({ retry: { shouldRetry: true } })).toThrow(/shouldRetry/);
  expect(() => json({ parse: true })).toThrow(/parse/);
});

test.skipIf(production).each([
  ['nothing', () => {}],
  ['another plugin', json],
  ['a native Response', () => new Response('x')],
])('a plugin that returns %s is a TypeError', async (_what, plugin) => {
  await expect(createClient([plugin]).get('https://h.test')).rejects.toThrow(/createResponse/);
  for (const listed of [plugin, definePlugin({ name: 'mine' }, plugin)]) {
    await expect(http.use(listed).get('https://h.test')).rejects.toThrow(/createResponse/);
  }
});
