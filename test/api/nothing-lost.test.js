import { defineApi, definePlugin, resource, standard } from 'toroid';
import * as v from 'valibot';
import { describe, expect, test, vi } from 'vitest';
import { production } from '../support/runtime.js';
import { stubbed } from '../support/stub.js';

const Page = v.object({ page: v.optional(v.string(), '1') });

function setUp(table) {
  const { client, sent } = stubbed([standard({ baseUrl: 'https://api.test' })]);
  return { api: defineApi(table)(client), client, sent };
}

test('the method of a resource is that of update alone', async () => {
  const { api, sent } = setUp(resource('/x', { method: 'PUT' }));
  await api.update({ params: { id: 1 }, json: {} });
  await api.create({ json: {} });
  await api.get({ params: { id: 1 } });
  expect(sent.map(({ method }) => method)).toEqual(['PUT', 'POST', 'GET']);
});

test('the plugins of an endpoint serve it alone', async () => {
  const tag = definePlugin({ name: 'tag', options: ['tag'] }, (request, next) =>
    next({ ...request, url: `${request.url}/${request.options.tag}` }),
  );
  const { api, sent } = setUp({ one: { path: '/1', use: [tag], tag: 't' }, two: { path: '/2' } });
  await api.one();
  await api.two();
  expect(sent.map(({ url }) => url)).toEqual(['https://api.test/1/t', 'https://api.test/2']);
});

test.skipIf(production)('a table that would have no members is refused', () => {
  for (const table of [Promise.resolve({}), new Map([['a', { path: '/' }]])]) {
    expect(() => defineApi(table)).toThrow('record of endpoints');
  }
});

test('a schema that does read URLSearchParams gets them', async () => {
  const query = v.pipe(v.instance(URLSearchParams), v.transform(Object.fromEntries));
  const { api, sent } = setUp({ find: { path: '/', query } });
  await api.find({ query: new URLSearchParams('page=2') });
  expect(sent[0].url).toBe('https://api.test/?page=2');
});

describe.skipIf(production)('a diagnostic', () => {
  test.for([
    [{ query: new URLSearchParams('page=2') }, 'Cannot send query: its schema reads only a record'],
    [
      { headers: new Headers({ page: '2' }) },
      'Cannot send headers: its schema reads only a record',
    ],
    [new URLSearchParams('page=2'), 'takes call options, not data'],
    [new Blob(['a']), 'takes call options, not data'],
  ])('refuses a call whose data would not be sent (%#)', async ([options, message]) => {
    const { api, sent } = setUp({ find: { path: '/', query: Page, headers: Page } });
    await expect(api.find(options)).rejects.toThrow(message);
    expect(sent).toEqual([]);
  });

  test.for([
    ['resource() sets response itself', () => resource('/x', { response: Page })],
    ['resource() sets json itself', () => resource('/x', { json: Page })],
    ['resource() sets path itself', () => resource('/x', { path: '/y' })],
    ['a.schema is ignored', () => setUp({ a: { path: '/', schema: v.any(), response: Page } })],
    ['a.b is no endpoint', () => setUp({ a: { path: '/a', b: { path: '/b' } } })],
    ['defineApi() ignores its second argument', () => defineApi({}, { timeout: 5 })],
    ['an API takes only a client', () => defineApi({})(setUp({}).client, { timeout: 5 })],
    ['a() ignores the option method', () => setUp({ a: { path: '/' } }).api.a({ method: 'PUT' })],
    ['a() ignores its second argument', () => setUp({ a: { path: '/' } }).api.a({}, { json: 1 })],
  ])('warns that %s', async ([message, act]) => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    await act();
    expect(warn.mock.calls).toEqual([[expect.stringContaining(message)]]);
    warn.mockRestore();
  });
});
