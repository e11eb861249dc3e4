import ky from 'ky';
import { createClient, fetchAdapter, standard } from 'toroid';
import { cache } from 'toroid/cache';
import { kyAdapter } from 'toroid/ky';
import { describe, expect, test } from 'vitest';
import { serve } from '../../support/server.js';
import { FRESH } from './setup.js';

const BASE = 'https://api.test';

const toServer = (origin) => (url, init) => fetch(url.replace(BASE, origin), init);

/** Hands a reply on with other fields, as a wrapper of `fetch` may. */
const changing = (fields) => (origin) =>
  fetchAdapter(async (...call) => {
    const response = await toServer(origin)(...call);
    const { status, ok, headers, url, redirected } = response;
    const arrayBuffer = () => response.arrayBuffer();
    return { status, statusText: '', ok, headers, url, redirected, arrayBuffer, ...fields };
  });

async function setUp(adapterFor, script, baseUrl = BASE) {
  const server = await serve(script);
  const adapter = adapterFor(server.url);
  const api = createClient([standard(baseUrl ? { baseUrl } : {}), cache()], { adapter });
  const outcome = (path) => api.get(path).then(({ cache, data }) => `${cache} ${data}`);
  return { api, outcome, server };
}

const counting = [1, 2].map((json) => ({ json, headers: FRESH }));

const moving = (to) => ({
  '/a': { status: 302, headers: { location: to } },
  '*': counting,
});

describe.each([
  ['a fetch that changes the origin', (origin) => fetchAdapter(toServer(origin)), BASE],
  [
    'ky with a prefix and a query',
    (prefix) => kyAdapter(ky.create({ prefix, searchParams: 'k=1' })),
    '',
  ],
  ['a fetch that gives no url', changing({ url: '' }), BASE],
  [
    'an adapter that gives no url',
    (origin) => (request) =>
      fetchAdapter(toServer(origin))(request).then((response) => ({ ...response, url: '' })),
    BASE,
  ],
])('through %s', (_name, adapterFor, baseUrl) => {
  test('a reply is stored, and a relative Location invalidates it', async () => {
    const script = { 'GET /a': counting, 'POST /b': { status: 201, headers: { location: 'a' } } };
    const { api, outcome } = await setUp(adapterFor, script, baseUrl);
    expect([await outcome('/a'), await outcome('/a')]).toEqual(['miss 1', 'hit 1']);
    await api.post('/b');
    expect(await outcome('/a')).toBe('miss 2');
  });

  test('a write invalidates its own URL', async () => {
    const { api, outcome } = await setUp(adapterFor, { 'GET /a': counting, 'PUT /a': {} }, baseUrl);
    await outcome('/a');
    await api.put('/a');
    expect(await outcome('/a')).toBe('miss 2');
  });

  test('what a redirect led to is not stored', async () => {
    const { outcome } = await setUp(adapterFor, moving('new/a'), baseUrl);
    expect([await outcome('/a'), await outcome('/a')]).toEqual(['miss 1', 'miss 2']);
  });
});

test("a hit has the rewritten URL that its links need, but not the adapter's query", async () => {
  const viaKy = (prefix) => kyAdapter(ky.create({ prefix, searchParams: 'key=1' }));
  const { api } = await setUp(viaKy, counting, '');
  const miss = await api.get('a?page=2');
  const hit = await api.get('a?page=2');
  expect([hit.cache, hit.url]).toEqual(['hit', `${miss.url.split('?')[0]}?page=2`]);
});

test.each([
  [false, 'b'],
  [undefined, 'new/a'],
])('with redirected left %s, the url still shows a redirect to %s', async (redirected, to) => {
  const { outcome } = await setUp(changing({ redirected }), moving(to));
  expect([await outcome('/a'), await outcome('/a')]).toEqual(['miss 1', 'miss 2']);
});

describe('a URL that the adapter completes is the same resource in its whole form', () => {
  const viaKy = (prefix) => kyAdapter(ky.create({ prefix }));

  test.each([
    ['a whole Location', (url) => `${url}/a`],
    ['a Location from the root', (url) => `/${url.split('/').pop()}/a`],
  ])('%s invalidates it', async (_name, locationOf) => {
    const script = ({ url }) => ({
      'GET /a': counting,
      'POST /b': { status: 201, headers: { location: locationOf(url) } },
    });
    const { api, outcome } = await setUp(viaKy, script, '');
    await outcome('a');
    await api.post('b');
    expect(await outcome('a')).toBe('miss 2');
  });

  test.each([true, false])('a write to one form invalidates the other (%s)', async (readsWhole) => {
    const { api, outcome, server } = await setUp(viaKy, { 'GET /a': counting, 'PUT /a': {} }, '');
    const [read, written] = readsWhole ? [`${server.url}/a`, 'a'] : ['a', `${server.url}/a`];
    await outcome(read);
    await api.put(written);
    expect(await outcome(read)).toBe('miss 2');
  });
});
