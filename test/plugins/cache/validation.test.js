import { standard } from 'toroid';
import { describe, expect, test } from 'vitest';
import { failure } from '../../support/helpers.js';
import { inBrowser, production, runtime } from '../../support/runtime.js';
import { cached, FRESH, notModified, reply, stopClock, URL_A } from './setup.js';

const MODIFIED = 'Mon, 01 Jan 2001 00:00:00 GMT';
const CHECKED = { 'cache-control': 'no-cache', etag: '"1"' };

describe('validation', () => {
  test('both validators are sent, and a changed reply replaces the stored one', async () => {
    const { outcome, calls } = cached([
      reply('one', { ...CHECKED, 'last-modified': MODIFIED }),
      reply('two'),
    ]);
    expect([await outcome(), await outcome(), await outcome()]).toEqual([
      'miss one',
      'miss two',
      'hit two',
    ]);
    expect(calls[1].headers.get('if-none-match')).toBe('"1"');
    expect(calls[1].headers.get('if-modified-since')).toBe(MODIFIED);
  });

  test('a 304 adds and replaces headers, but not those that describe the bytes', async () => {
    const { get } = cached([
      reply('one', { ...CHECKED, 'x-kept': 'a', 'x-changed': 'a', 'content-length': '3' }),
      notModified({ ...FRESH, 'x-changed': 'b', 'x-new': 'b', 'content-length': '0' }),
    ]);
    await get();
    for (const cache of ['revalidated', 'hit']) {
      const response = await get();
      expect(response).toMatchObject({ cache, status: 200, data: 'one' });
      const names = ['x-kept', 'x-changed', 'x-new', 'content-length'];
      expect(names.map((name) => response.headers.get(name))).toEqual(['a', 'b', 'b', '3']);
    }
  });

  test('a 304 starts the age again', async () => {
    const pass = stopClock();
    const headers = { ...FRESH, etag: '"1"', age: '590', date: new Date().toUTCString() };
    const { outcome } = cached([reply('one', headers), notModified()]);
    await outcome();
    pass(700);
    expect(await outcome()).toBe('revalidated one');
    pass(599);
    expect(await outcome()).toBe('hit one');
  });

  test.each([
    ['W/"1"', 'revalidated one', 2],
    ['"2"', 'miss two', 3],
  ])('a 304 with the tag %s for "1" gives %s', async (etag, expected, sent) => {
    const { outcome, calls } = cached([reply('one', CHECKED), notModified({ etag }), reply('two')]);
    await outcome();
    expect(await outcome()).toBe(expected);
    expect(calls).toHaveLength(sent);
    expect(calls[2]?.headers.get('if-none-match') ?? null).toBe(null);
  });

  test.each([
    ['a 304 with no-store', notModified({ 'cache-control': 'no-store' })],
    ['a reply with no-store', reply('two', { 'cache-control': 'no-store' })],
    ['a 403', reply('no', {}, 403)],
  ])('%s removes the stored reply', async (_name, second) => {
    const { outcome } = cached([reply('one', { ...FRESH, etag: '"1"' }), second, reply('three')]);
    await outcome();
    await outcome({ cache: 'no-cache' });
    expect(await outcome()).toBe('miss three');
  });

  test('a retry after a failed validation validates again', async () => {
    const { api } = cached(
      [reply('one', CHECKED), reply('busy', {}, 503), notModified()],
      {},
      standard({ retry: { delay: 1 } }),
    );
    await api.get(URL_A);
    expect(await api.get(URL_A)).toMatchObject({ cache: 'revalidated', data: 'one' });
  });

  test.each([
    [{ 'if-match': '"1"' }, reply('no', FRESH, 412), 412],
    [{ 'if-modified-since': MODIFIED }, notModified(), 304],
    [{ range: 'bytes=0-0, 2-2' }, reply('o', FRESH, 206), 206],
    [{ 'cache-control': 'no-store' }, reply('two'), 200],
  ])('a call with %j goes past the store', async (headers, answer, status) => {
    const { get, outcome } = cached([reply('one', { ...FRESH, etag: '"1"' }), answer]);
    await get();
    expect(await get({ headers })).toMatchObject({ status, cache: 'miss' });
    expect(await outcome()).toBe('hit one');
  });

  test('a HEAD never answers a GET, but can show that the stored reply is outdated', async () => {
    const tagged = (etag) => reply('one', { ...FRESH, etag });
    const { api, outcome } = cached({
      'HEAD /a': [tagged('"1"'), tagged('"1"'), tagged('"2"')],
      'GET /a': [tagged('"1"'), reply('two')],
    });
    const outcomes = [];
    for (let round = 0; round < 3; round++) {
      expect((await api.head(URL_A)).data).toBe(undefined);
      outcomes.push(await outcome());
    }
    expect(outcomes).toEqual(['miss one', 'hit one', 'miss two']);
  });
});

describe('cache modes', () => {
  test.each(['force-cache', 'only-if-cached'])('%s takes a stale reply', async (cache) => {
    const { outcome, calls } = cached(reply('one', { 'cache-control': 'max-age=0' }));
    await outcome();
    expect(await outcome({ cache })).toBe('stale one');
    expect(calls).toHaveLength(1);
  });

  test('force-cache keeps a reply that says nothing of caching', async () => {
    const { outcome } = cached([reply('one', {}), reply('two', {})]);
    await outcome({ cache: 'force-cache' });
    expect(await outcome({ cache: 'force-cache' })).toBe('stale one');
    expect(await outcome()).toBe('miss two');
  });

  test('no-cache validates a fresh reply, and reload asks with no condition', async () => {
    const first = reply('one', { ...FRESH, etag: '"1"' });
    const { outcome, calls } = cached([first, notModified(), reply('two')]);
    await outcome();
    expect(await outcome({ cache: 'no-cache' })).toBe('revalidated one');
    expect(await outcome({ cache: 'reload' })).toBe('miss two');
    expect(calls[2].headers.has('if-none-match')).toBe(false);
  });

  test('only-if-cached fails at once, with nothing sent, where nothing is stored', async () => {
    let retries = 0;
    const { api, get, calls } = cached(reply('one'));
    const retry = { retries: 2, onRetry: () => retries++ };
    const error = await failure(get({ cache: 'only-if-cached', retry }));
    expect(error.name).toBe('NetworkError');
    expect(error.message).toContain('only-if-cached');
    const headers = { 'cache-control': 'only-if-cached' };
    expect((await get({ headers, retry })).status).toBe(504);
    expect((await failure(api.post(URL_A, { cache: 'only-if-cached' }))).name).toBe('TypeError');
    expect([calls.length, retries]).toEqual([0, 0]);
  });

  test.each([
    ['default', null, 'no-cache'],
    ['force-cache', null, 'no-cache'],
    ['no-cache', 'max-age=0', 'no-cache'],
    ['reload', 'no-cache', 'reload'],
    ['no-store', 'no-cache', 'no-store'],
  ])('%s goes on as a header, or in a page as a mode', async (cache, header, mode) => {
    const { get, calls } = cached(reply('one'));
    await get({ cache });
    expect([calls[0].headers.get('cache-control'), calls[0].options.cache]).toEqual(
      runtime === 'happy-dom' ? ['no-cache', mode] : inBrowser ? [null, mode] : [header, undefined],
    );
  });

  test.skipIf(production).each([{ cache: 'nocache' }, { cache: false }, { waitUntil: 1 }])(
    '%j is a TypeError, with nothing sent',
    async (options) => {
      const { get, calls } = cached(reply('one'));
      const error = await failure(get(options));
      expect(error.name).toBe('TypeError');
      expect(error.message).toContain(Object.keys(options)[0]);
      expect(calls).toHaveLength(0);
    },
  );

  test('a GET with a body is refused, even if its URL is stored', async () => {
    const { get } = cached(reply('one'));
    await get();
    expect((await failure(get({ body: 'x' }))).name).toBe('TypeError');
  });
});
