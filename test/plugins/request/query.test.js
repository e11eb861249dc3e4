import fc from 'fast-check';
import { createClient, defaults, query, standard } from 'toroid';
import { expect, test } from 'vitest';
import { production } from '../../support/runtime.js';
import { serve } from '../../support/server.js';
import { urlOf } from '../../support/stub.js';

const written = async (fields, settings) =>
  decodeURIComponent(await urlOf([query({}, settings)], '', { query: fields }));

test("the URL's query, the defaults and the call's are all sent, the same on each retry", async () => {
  const server = await serve([{ status: 503 }, {}]);
  const api = createClient([standard({ query: { key: 1 }, retry: { delay: 1 } })]);
  const { request } = await api.get(`${server.url}/x?a=1#f`, {
    query: { b: [2, 3], c: 0, d: undefined },
  });
  const expected = '/x?a=1&key=1&b=2&b=3&c=0';
  expect((await server.requests()).map(({ url }) => url)).toEqual([expected, expected]);
  expect(request.url).toBe(`${server.url}${expected}#f`);
});

test.each([
  [undefined, '?a=1&a=2'],
  ['repeat', '?a=1&a=2'],
  ['brackets', '?a[]=1&a[]=2'],
  ['indices', '?a[0]=1&a[1]=2'],
  ['comma', '?a=1,2'],
])('arrays: %s writes %s', async (arrays, expected) => {
  expect(await written({ a: [1, 2, null], empty: [] }, { arrays })).toBe(expected);
});

test.each([
  [{ a: { b: { c: 1 }, d: null } }, '?a[b][c]=1'],
  [{ at: new Date(0) }, '?at=1970-01-01T00:00:00.000Z'],
  [{ to: new URL('https://h.test/') }, '?to=https://h.test/'],
  [{ a: '', b: false, c: 10n }, '?a=&b=false&c=10'],
  [new URLSearchParams('a=1&a=2'), '?a=1&a=2'],
  ['?a=1&__proto__=2', '?a=1&__proto__=2'],
  [[['a', '1']], '?a=1'],
  [{}, ''],
])('fields %# are written as %s', async (fields, expected) => {
  expect(await written(fields)).toBe(expected);
});

test.each([
  new Date(Number.NaN),
  new Set([1]),
  new Blob(['a']),
  { toJSON: () => ({}) },
  () => {},
  Symbol('s'),
  '\ud800',
])('a value with no text (%#) is a TypeError that names its field', async (value) => {
  await expect(written({ since: value })).rejects.toThrow(/since/);
});

test("the URL's own query is never re-encoded", async () => {
  expect(await urlOf([query()], '/x?a=%2f+[b]&c', { query: { d: ' ' } })).toBe(
    '/x?a=%2f+[b]&c&d=%20',
  );
});

test('a default yields to the URL and to the call, which may also remove it', async () => {
  const plugins = [query({ a: 1, b: [1], c: 1, d: 1, e: 1 }, { arrays: 'brackets' })];
  expect(await urlOf(plugins, '/?a=2&b[]=2', { query: { c: 2, d: undefined } })).toBe(
    '/?a=2&b[]=2&c=2&e=1',
  );
});

test('several query() add up, the later winning', async () => {
  const plugins = [query({ a: 1, b: 1 }, { arrays: 'comma' }), standard({ query: { b: 2 } })];
  expect(await urlOf(plugins, '/', { query: { c: [1, 2] } })).toBe('/?a=1&b=2&c=1,2');
});

test('serialize takes the place of the encoder', async () => {
  expect(await written({ a: 1 }, { serialize: JSON.stringify })).toBe('?{"a":1}');
});

test.skipIf(production)('an unknown array format is refused at once', () => {
  expect(() => query({}, { arrays: 'pipes' })).toThrow(/repeat, brackets/);
});

test('any names and values come back from the URL', async () => {
  const text = fc.string({ unit: fc.constantFrom(...'a&=+%#?[] \n€😀') });
  const property = fc.asyncProperty(fc.dictionary(text, text), async (fields) => {
    const url = new URL(await urlOf([query()], 'https://h.test/', { query: fields }));
    expect([...url.searchParams]).toEqual(Object.entries(fields));
  });
  await fc.assert(property, { seed: 3 });
});

test.each(['a=1&', '&', '[', '?'])('a query with 1 MB of %s takes linear time', async (piece) => {
  const url = `/?${piece.repeat(1e6 / piece.length)}`;
  expect((await urlOf([query({ key: 1 })], url)).slice(url.length)).toBe('&key=1');
});

test('pairs and maps follow the rules of a record, and null is no query', async () => {
  const list = [1];
  expect(
    await written([
      ['a', list],
      ['a', 2],
      ['b', undefined],
    ]),
  ).toBe('?a=1&a=2');
  expect(list).toEqual([1]);
  expect(await written(new Map([['at', new Date(0)]]))).toBe('?at=1970-01-01T00:00:00.000Z');
  expect(await urlOf([query({ a: 1 })], '/', { query: null })).toBe('/?a=1');
});

test.each([
  [{ u: [{ a: 1 }, { b: 2 }] }, undefined, '?u[0][a]=1&u[1][b]=2'],
  [{ u: [[1, 2], [3]] }, undefined, '?u[0]=1&u[0]=2&u[1]=3'],
  [{ u: [1, { a: 2 }] }, 'repeat', '?u[0]=1&u[1][a]=2'],
  [{ u: [{ a: 1 }, { b: 2 }] }, 'brackets', '?u[][a]=1&u[][b]=2'],
])('the records and lists in %j stay apart with arrays: %s', async (fields, arrays, expected) => {
  expect(await written(fields, { arrays })).toBe(expected);
});

test.each(['f=a&op=eq&f=b&op=lt', 'b=1&2=x&1=y'])('the pairs %s keep their order', async (text) => {
  for (const fields of [text, new URLSearchParams(text), [...new URLSearchParams(text)]]) {
    expect(await urlOf([query()], '/', { query: fields })).toBe(`/?${text}`);
    expect(await urlOf([query(fields)], '/')).toBe(`/?${text}`);
    const plugins = [query({ key: 1 }), defaults({ query: { d: 1 } })];
    expect(await urlOf(plugins, '/', { query: fields })).toMatch(
      new RegExp(`key=1&.*d=1&${text}$`),
    );
  }
});

test.skipIf(production).each([[7], [['a', 'b']], [() => ({})]])(
  '%s is no query',
  async (fields) => {
    await expect(written(fields)).rejects.toThrow('query must be');
    expect(() => query(fields)).toThrow('query must be');
  },
);
