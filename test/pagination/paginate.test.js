import ky from 'ky';
import { createClient, defaults, paginate, standard } from 'toroid';
import { kyAdapter } from 'toroid/ky';
import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import { drain } from '../support/chunks.js';
import { collect, failure } from '../support/helpers.js';
import { serve } from '../support/server.js';
import { stubbed } from '../support/stub.js';

const page = (json, next) => ({
  json,
  headers: next === undefined ? {} : { link: `<${next}>; rel="next"` },
});
const clientOf = (server, settings) =>
  createClient([standard({ baseUrl: server.url, ...settings })]);
const urls = async (server) => (await server.requests()).map(({ url }) => url);

/** A client on a stub whose pages link to each of `targets` in turn. */
function linking(plugins, ...targets) {
  return stubbed(plugins, () => {
    const next = targets.shift();
    return Response.json([1], { headers: page([], next).headers });
  });
}

/** The items that come before a listing fails, and its error. */
async function untilFailure(listing) {
  const items = [];
  const read = async () => {
    for await (const item of listing) items.push(item);
  };
  return { items, error: await failure(read()) };
}

test('follows links, without the first params and query, under the first template', async () => {
  const server = await serve(({ url }) => [
    page([1, 2], `${url}/ids/7/:id?page=2&q={id}`),
    page([], '?page=3'),
    page([3]),
  ]);
  const templates = [];
  const api = clientOf(server).use((request, next) => {
    templates.push(request.template);
    return next(request);
  });
  const options = { params: { id: 'a' }, query: { size: 2 }, headers: { 'x-a': '1' } };
  expect(await collect(paginate(api, '/users/{id}?sort=up', options))).toEqual([1, 2, 3]);
  expect((await urls(server)).map(decodeURI)).toEqual([
    '/users/a?sort=up&size=2',
    '/ids/7/:id?page=2&q={id}',
    '/ids/7/:id?page=3',
  ]);
  expect(templates).toEqual(Array(3).fill('/users/{id}'));
  expect((await server.requests()).map(({ headers }) => headers['x-a'])).toEqual(['1', '1', '1']);
});

test("the client's default query reaches each link, and never repeats a name", async () => {
  const plugins = [
    standard({ baseUrl: 'https://a.test?base=1', query: { key: 1 } }),
    defaults({ query: { size: 1 } }),
  ];
  const { client, sent } = linking(plugins, '?p=2', '?size=9&key=9&base=9');
  await collect(paginate(client, '/x', { query: { size: 2 } }));
  expect(sent.map(({ url }) => url.split('?')[1])).toEqual([
    'base=1&key=1&size=2',
    'p=2&base=1&key=1&size=1',
    'size=9&key=9&base=9',
  ]);
});

test('a templated base URL, no base URL and a relative one all work', async () => {
  const templated = linking(
    [standard({ baseUrl: 'https://{tenant}.a.test' })],
    'https://acme.a.test/2',
  );
  await collect(paginate(templated.client, '/1', { params: { tenant: 'acme' } }));
  expect(templated.sent[1].url).toBe('https://acme.a.test/2');

  const bare = linking([standard()], '2');
  await collect(paginate(bare.client, new URL('https://a.test/x/1')));
  expect(bare.sent[1].url).toBe('https://a.test/x/2');

  const relative = linking([standard({ baseUrl: '/api' })], '2');
  await collect(paginate(relative.client, '/x/1'));
  expect(relative.sent[1].url).toBe(`${globalThis.location?.origin ?? ''}/api/x/2`);
});

test('fetches a page only when it is needed, and stops at maxPages', async () => {
  const { client, sent } = linking([standard()], '2', '3', '4', '5');
  const listing = paginate(client, 'https://a.test/1', { maxPages: 3 });
  await Promise.resolve();
  expect(sent).toHaveLength(0);
  await listing.next();
  expect(sent).toHaveLength(1);
  expect(await collect(listing)).toEqual([1, 1]);
  expect(sent).toHaveLength(3);
});

test('a cursor is laid over the first query, and schema checks each page', async () => {
  const pages = [{ ids: ['1'], cursor: 'a b' }, { ids: ['2'], cursor: 'c' }, { ids: [3] }];
  const server = await serve(pages.map((json) => ({ json })));
  const ids = v.array(v.pipe(v.string(), v.transform(Number)));
  const { items, error } = await untilFailure(
    paginate(clientOf(server), '/{kind}?cursor=0', {
      params: { kind: 'x' },
      query: { size: 1 },
      schema: v.object({ ids, cursor: v.optional(v.string()) }),
      items: async ({ data }) => data.ids,
      next: async ({ data }) => data.cursor && { query: { cursor: data.cursor } },
    }),
  );
  expect([items, error.name]).toEqual([[1, 2], 'ValidationError']);
  expect(await urls(server)).toEqual([
    '/x?cursor=0&size=1',
    '/x?size=1&cursor=a%20b',
    '/x?size=1&cursor=c',
  ]);
});

test('a cursor can go in the body of a POST, and a URL can come from the data', async () => {
  const server = await serve([{ json: [1] }, { json: [2] }, { json: [3] }, { status: 204 }]);
  const steps = [{ json: { after: 1 } }, { json: { after: 2 } }, 'y', null];
  const options = { method: 'POST', json: {}, next: () => steps.shift() };
  expect(await collect(paginate(clientOf(server), '/x', options))).toEqual([1, 2, 3]);
  expect(
    (await server.requests()).map(({ method, url, text }) => `${method} ${url} ${text}`),
  ).toEqual(['POST /x {}', 'POST /x {"after":1}', 'POST /x {"after":2}', 'POST /y {}']);
});

test('a failed page is retried alone, and its error ends the listing', async () => {
  const server = await serve([page([1], '2'), { status: 503 }, page([2], '3'), { status: 404 }]);
  const { items, error } = await untilFailure(
    paginate(clientOf(server, { retry: { delay: 1 } }), '/1'),
  );
  expect([items, error.status]).toEqual([[1, 2], 404]);
  expect(await urls(server)).toEqual(['/1', '/2', '/2', '/3']);
});

test.each([
  'https://b.test/2?token=hunter2',
  'https://a.test.b.test/2',
  'http://a.test/2',
  'https://a.test:8443/2',
  '//b.test/2',
  'https://user:hunter2@a.test/2',
  'blob:https://a.test/2',
  'http://[',
])('a next link to %s is refused', async (target) => {
  const { client, sent } = linking([standard()], target);
  const { items, error } = await untilFailure(paginate(client, 'https://a.test/1'));
  expect([items, error.name, sent.length]).toEqual([[1], 'RedirectError', 1]);
  expect(error.message).not.toContain('hunter2');
});

test('a relative link starts from where a redirect led, unless that is another origin', async () => {
  const server = await serve(({ url, otherUrl }) => ({
    '/near': { status: 302, headers: { location: `${url}/new/1` } },
    '/far': { status: 302, headers: { location: `${otherUrl}/new/1` } },
    '/new/1': page([1], '2'),
    '/new/2': page([2]),
  }));
  expect(await collect(paginate(clientOf(server), '/near'))).toEqual([1, 2]);
  expect((await untilFailure(paginate(clientOf(server), '/far'))).error.message).toMatch(
    /another origin/,
  );
  expect((await urls(server)).filter((url) => url === '/new/2')).toHaveLength(1);
});

test('a POST that was redirected is not made again for the next page', async () => {
  const server = await serve(({ url }) => ({
    '/search': { status: 303, headers: { location: `${url}/1` } },
    '*': page([1], '2'),
  }));
  const { error } = await untilFailure(paginate(clientOf(server), '/search', { method: 'POST' }));
  expect(error.name).toBe('RedirectError');
  expect(await urls(server)).toEqual(['/search', '/1']);
});

test.each([
  ['itself', ['1'], 1],
  ['itself by a fragment', ['#more'], 1],
  ['itself by an empty link', [''], 1],
  ['an earlier page', ['2', '3', '2'], 3],
])(
  'a page that links to %s ends with an error, and no item comes twice',
  async (_name, targets, count) => {
    const { client } = linking([standard({ query: { key: 1 } })], ...targets);
    const { items, error } = await untilFailure(paginate(client, 'https://a.test/1'));
    expect([items.length, error.name]).toEqual([count, 'RedirectError']);
  },
);

test.each([
  [{ query: { cursor: 'a' } }, 2],
  [{ query: { cursor: undefined } }, 1],
  [{ headers: new Headers({ 'x-cursor': 'a' }) }, 2],
])('a cursor that does not move ends with an error %#', async (step, count) => {
  const listing = paginate(linking([standard()]).client, 'https://a.test/', { next: () => step });
  const { items, error } = await untilFailure(listing);
  expect([items.length, error.name]).toEqual([count, 'RedirectError']);
});

test('an abort ends it between items, and during a page', async () => {
  const server = await serve({ '/1': page([1, 2], '2'), '/2': { hang: true } });
  for (const taken of [1, 2]) {
    const controller = new AbortController();
    const listing = paginate(clientOf(server), '/1', { signal: controller.signal });
    for (let count = 0; count < taken; count++) await listing.next();
    const pending = taken === 2 && failure(listing.next());
    if (pending) await server.received(3);
    controller.abort(new Error('Enough'));
    expect(await (pending || failure(listing.next()))).toBe(controller.signal.reason);
  }
});

test.each([
  [{ maxPages: 0 }, /maxPages must be/],
  [{ items: 'results' }, /items must be a function|is not a function/],
  [{ stream: true }, /stream/],
  [{ responseType: 'text' }, /give paginate\(\) items/],
  [{ items: () => undefined }, /items must return a list/],
  [{ next: () => 2 }, /next must return/],
  [{ next: () => ({ cursor: 'a' }) }, /next must return/],
])('misuse is named %#', async (options, message) => {
  const listing = paginate(linking([standard()]).client, 'https://a.test/', options);
  await expect(collect(listing)).rejects.toThrow(message);
});

/** Reads a listing whose server answers with each `[items, cursor]` in turn; the last repeats. */
async function scroll(next, ...pages) {
  const server = await serve(pages.map(([ids, cursor], took) => ({ json: { ids, cursor, took } })));
  const options = { items: ({ data }) => data.ids, next: ({ data }) => next(data.cursor) };
  const result = await drain(paginate(clientOf(server), '/x', { method: 'POST', ...options }));
  return { ...result, requests: (await server.requests()).length };
}

describe.each([
  ['query', (cursor) => ({ query: { cursor } })],
  ['body', (cursor) => ({ json: { cursor } })],
  ['link', (cursor) => `?cursor=${cursor}`],
])('a cursor in the %s', (_name, next) => {
  test('may stay the same while the items change, and ends on an empty page', async () => {
    const result = await scroll(next, [[1], 's'], [[2], 's'], [[3], 's'], [[], 's']);
    expect(result).toEqual({ items: [1, 2, 3], requests: 4 });
  });

  test('ends a log by coming again with no items, though an empty page alone does not', async () => {
    const result = await scroll(next, [[1], 'a'], [[], 'b'], [[2], 'c'], [[], 'c']);
    expect(result).toEqual({ items: [1, 2], requests: 4 });
  });

  test('that stays and brings old items again is an error, whatever else changes', async () => {
    const { items, error } = await scroll(next, [[1], 's'], [[2], 's'], [[3], 's'], [[2], 's']);
    expect([items, error.name]).toEqual([[1, 2, 3], 'RedirectError']);
  });

  test('that goes back is an error, also from an empty page', async () => {
    const { items, error } = await scroll(next, [[1], 'a'], [[2], 'b'], [[], 'a']);
    expect([items, error.name]).toEqual([[1, 2], 'RedirectError']);
  });
});

test('a query given as pairs keeps its order beside a cursor, and as a default', async () => {
  const pairs = 'f=a&op=eq&f=b&op=lt';
  const steps = [{ query: { cursor: 1 } }];
  const own = linking([standard()]);
  const options = { query: new URLSearchParams(pairs), next: () => steps.shift() };
  await collect(paginate(own.client, 'https://a.test/', options));
  expect(own.sent[1].url).toBe(`https://a.test/?${pairs}&cursor=1`);

  const laid = linking([standard(), defaults({ query: new URLSearchParams(pairs) })], '?p=2');
  await collect(paginate(laid.client, 'https://a.test/'));
  expect(laid.sent[1].url).toBe(`https://a.test/?p=2&${pairs}`);
});

test('links work where the adapter completes the URL, and still stay on its origin', async () => {
  const server = await serve(({ url, otherUrl }) => [
    page([1], `${url}/items?page=2`),
    page([2], '?page=3'),
    page([3], `${otherUrl}/items`),
  ]);
  const adapter = kyAdapter(ky.create({ prefix: server.url }));
  const { items, error } = await untilFailure(
    paginate(createClient([standard()], { adapter }), 'items'),
  );
  expect([items, error.name]).toEqual([[1, 2, 3], 'RedirectError']);
  expect(await urls(server)).toEqual(['/items', '/items?page=2', '/items?page=3']);
});

test.each([
  ['/items?page=2; rel="next"', 'RedirectError'],
  ['</a>; rel=prev, </b; rel=next', 'RedirectError'],
  ['/a; rel=prev', undefined],
  ['</a>; rel=prev; title="a, rel=next"', undefined],
  ['</a>; rel=next; anchor="/other"', undefined],
])('with the Link %s, the listing ends in %s', async (link, name) => {
  const { client } = stubbed([standard()], () => Response.json([1], { headers: { link } }));
  const { items, error } = await drain(paginate(client, 'https://a.test/items'));
  expect([items, error?.name]).toEqual([[1], name]);
});
