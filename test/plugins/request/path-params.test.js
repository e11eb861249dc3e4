import fc from 'fast-check';
import { defaults, pathParams } from 'toroid';
import { expect, test } from 'vitest';
import { failure } from '../../support/helpers.js';
import { production } from '../../support/runtime.js';
import { stubbed, urlOf } from '../../support/stub.js';

const fill = (url, params, settings) => urlOf([pathParams(settings)], url, { params });

test.each([
  ['/users/:id/p/:id_post', { id: 1, id_post: 2 }, '/users/1/p/2'],
  ['/users/{IdPost}/{post-id}', { IdPost: 0, 'post-id': 'a b' }, '/users/0/a%20b'],
  ['/users/{id}', { id: 'user#1/x?y' }, '/users/user%231%2Fx%3Fy'],
  ['/agents/{id}:requestLaunch', { id: 7 }, '/agents/7:requestLaunch'],
  ['http://h.test:8080/:1id/:_id/:i', { i: 1 }, 'http://h.test:8080/:1id/:_id/1'],
  ['https://{tenant}.h.test/x', { tenant: 'acme' }, 'https://acme.h.test/x'],
  ['/{a}/{b}', { a: '{b}', b: 2 }, '/%7Bb%7D/2'],
  ['/{a}?q={a}&r=:a#{a}', { a: false }, '/false?q=false&r=:a#false'],
  ['/{index}/_doc/{_id}', { index: 'a', _id: 1 }, '/a/_doc/1'],
  ['/{$ref}/{user.id}/{1}/{名}/:_id', { $ref: 1, 'user.id': 2, 1: 3, 名: 4, _id: 5 }, '/1/2/3/4/5'],
  ['/{a}/{1}/{b,c}', { a: 1 }, '/1/{1}/{b,c}'],
  ['/{id}?page={page}&q={viewer}', { id: 1, page: 'a&b=c' }, '/1?page=a%26b%3Dc&q={viewer}'],
  ['/x?q={q}', { q: '' }, '/x?q='],
  ['/files/{+path}', { path: 'a b/c.txt?#%2F/' }, '/files/a%20b/c.txt%3F%23%252F/'],
  ['/{a}:toString', { a: '$&', unused: 1 }, '/%24%26:toString'],
  ['/x?filter={a}', undefined, '/x?filter={a}'],
])('%s with %j is %s', async (url, params, expected) => {
  expect(await fill(url, params)).toBe(expected);
});

test.each([
  ...['', '.', '..', null, undefined, Number.NaN, {}, [1], '\ud800'].flatMap((id) => [
    ['/books/{id}', { id }],
    ['/books/:id', { id }],
  ]),
  ['/books/{id}', {}],
  ['/books?a={id}', { id: undefined }],
  ...['', '.', 'a/..', '../a', 'a/./b', '/other.test'].map((id) => ['/{+id}', { id }]),
  ['/{+id}', {}],
  ['https://h.test{+id}', { id: '@other.test/' }],
  ['/books/{id}', undefined],
  ...['other.test/', 'other.test#', 'a@other.test', 'a:1', 'a.b'].map((id) => [
    'https://{id}.h.test/x',
    { id },
  ]),
  ['https://h.test{id}', { id: '.other.test' }],
])('%s with %j is a TypeError that names the parameter', async (url, params) => {
  const { client, sent } = stubbed([pathParams()]);
  const error = await failure(client.get(url, { params }));
  expect(error).toBeInstanceOf(TypeError);
  expect(error.message).toMatch(/\bid\b/);
  expect(sent).toEqual([]);
});

test.skipIf(production)('params of which none is used point to query', async () => {
  await expect(fill('/books', { page: 2 })).rejects.toThrow(/query/);
});

test('params from defaults() need not be used', async () => {
  const plugins = [pathParams(), defaults({ params: { org: 'o' } })];
  expect(await urlOf(plugins, '/health')).toBe('/health');
  expect(await urlOf(plugins, '/{org}/{id}', { params: { id: 1 } })).toBe('/o/1');
});

test("missing: 'keep' leaves placeholders, and allows unused keys", async () => {
  const keep = { missing: 'keep' };
  expect(await fill('/{a}/:b/{c}', { b: null, c: 1 }, keep)).toBe('/{a}/:b/1');
  expect(await fill('/{a}', undefined, keep)).toBe('/{a}');
  expect(await fill('/books', { page: 2 }, keep)).toBe('/books');
});

test.skipIf(production)('an unknown value of missing is refused at once', () => {
  expect(() => pathParams({ missing: 'skip' })).toThrow(TypeError);
});

const text = fc.oneof(fc.string({ unit: 'binary' }), fc.stringMatching(/^[./\\%2e?#@:a]{0,6}$/));

test('any text comes back from its one segment, or is refused', async () => {
  const property = fc.asyncProperty(text, async (id) => {
    if (['', '.', '..'].includes(id)) {
      await expect(fill('/{id}', { id })).rejects.toThrow(TypeError);
      return;
    }
    const { pathname } = new URL(await fill('https://h.test/a/{id}/b', { id }));
    expect(pathname.split('/').map(decodeURIComponent)).toEqual(['', 'a', id, 'b']);
  });
  await fc.assert(property, { seed: 1 });
});

test('no text changes the domain', async () => {
  const property = fc.asyncProperty(text, async (id) => {
    const outcome = await fill('https://{id}.h.test/', { id }).catch((error) => error);
    if (outcome instanceof TypeError) return;
    expect(new URL(outcome).host).toBe(`${id.toLowerCase()}.h.test`);
  });
  await fc.assert(property, { seed: 2 });
});

test.each(['{', '{a', ':a', '/:a', '//', '{a}'])('1 MB of %s takes linear time', async (piece) => {
  const url = `https://h.test/{a}/${piece.repeat(1e6 / piece.length)}`;
  expect(await fill(url, { a: 1 })).toMatch(/^https:\/\/h\.test\/1\//);
});

test.each(['_id', '$id'])('{%s} with no value is never sent as it is', async (name) => {
  await expect(fill(`/{a}/{${name}}`, { a: 1 })).rejects.toThrow(`params.${name}`);
});

test('no value of {+path} leaves its folder or its host', async () => {
  const property = fc.asyncProperty(text, async (path) => {
    const outcome = await fill('https://h.test/a/{+path}', { path }).catch((error) => error);
    if (outcome instanceof TypeError) return;
    expect(decodeURIComponent(new URL(outcome).href)).toBe(`https://h.test/a/${path}`);
  });
  await fc.assert(property, { seed: 3 });
});
