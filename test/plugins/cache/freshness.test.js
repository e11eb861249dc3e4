import fc from 'fast-check';
import { rateLimit, standard } from 'toroid';
import { describe, expect, test } from 'vitest';
import { directivesOf, parseHttpDate } from '../../../src/plugins/cache/header-values.js';
import { failure, sleep } from '../../support/helpers.js';
import { cached, FRESH, gate, reply, stopClock, URL_A } from './setup.js';

// The clock stops at Tue, 01 Jan 2030 00:00:00 GMT.
const control = (value) => ({ 'cache-control': value });

describe.each([
  [60, control('max-age=60')],
  [60, control('MAX-AGE=60')],
  [60, control('public,  Max-Age="60" ,x')],
  [60, control('max-age=060, max-age=9999')],
  [60, control('x="no-store, max-age=9999", max-age=60')],
  [60, control('max-age=60, must-revalidate')],
  [60, control('max-age=60, s-maxage=9999, private, immutable')],
  [60, { ...control('max-age=60'), expires: '0', pragma: 'no-cache' }],
  [60, { expires: 'Tue, 01 Jan 2030 00:01:00 GMT' }],
  [60, { expires: 'TUE, 01 JAN 2030 00:01:00 gmt' }],
  [60, { expires: 'Tuesday, 01-Jan-30 00:01:00 GMT' }],
  [60, { expires: 'Tue Jan  1 00:01:00 2030' }],
  [60, { expires: 'Tue, 01 Jan 2030 00:01:00 GMT', date: 'yesterday' }],
  [60, { expires: 'Tue, 01 Jan 2030 05:01:00 GMT', date: 'Tue, 01 Jan 2030 05:00:00 GMT' }],
  [60, { 'last-modified': 'Mon, 31 Dec 2029 23:50:00 GMT' }],
  [20, { ...control('max-age=60'), age: '40' }],
  [20, { ...control('max-age=60'), age: '40, 0' }],
  [60, { ...control('max-age=60'), age: '-40' }],
  [60, { ...control('max-age=60'), age: '40.5' }],
  [60, { ...control('max-age=60'), age: 'old' }],
  [20, { ...control('max-age=60'), date: 'Mon, 31 Dec 2029 23:59:20 GMT', age: '5' }],
  [2 ** 31, control(`max-age=${'9'.repeat(400)}`)],
])('lifetime', (seconds, headers) => {
  test(`${JSON.stringify(headers).slice(0, 90)} is fresh for ${seconds} s`, async () => {
    const pass = stopClock();
    const { outcome } = cached([reply('one', headers), reply('two')]);
    await outcome();
    pass(seconds - 1);
    expect(await outcome()).toBe('hit one');
    pass(1);
    expect(await outcome()).toBe('miss two');
  });
});

test.each([
  {},
  control('immutable'),
  control('NO-STORE, max-age=60'),
  control('max-age=60, No-Cache'),
  control('max-age=60, no-cache="x-a, x-b"'),
  control('max-age=60, no-store=""'),
  control('max-age=60, x="open, no-store'),
  control('max-age=60abc'),
  control('max-age=60.5'),
  control('max-age=-60'),
  { ...control('max-age'), expires: 'Tue, 01 Jan 2031 00:00:00 GMT' },
  { ...control('max-age=60'), age: '60' },
  { ...control('max-age=60'), age: '9'.repeat(400) },
  { ...control('max-age=60'), vary: 'accept, *' },
  { pragma: 'No-Cache', expires: 'Tue, 01 Jan 2031 00:00:00 GMT' },
  { expires: '3000' },
  { expires: 'Thu, 18 Aug 50 02:01:18 GMT' },
  { expires: 'Thu, 18-Aug-2050 02:01:18 GMT' },
  { expires: 'Thursday, 18 Aug 2050 02:01:18 GMT' },
  { expires: 'Thu, 31 Feb 2050 02:01:18 GMT' },
  { 'last-modified': 'Mon, 01-Jan-2001 00:00:00 GMT' },
  { expires: '2099-01-01T00:00:00Z' },
  { expires: 'Tue, 01 Jan 2031 00:00:00 PST' },
  { expires: 'Tue, 01 Jan 2031 00:00:00 GMT, Tue, 01 Jan 2032 00:00:00 GMT' },
  { expires: '0', 'last-modified': 'Mon, 01 Jan 2001 00:00:00 GMT' },
  { 'last-modified': '1' },
])('%j is never fresh', async (headers) => {
  stopClock();
  const { outcome } = cached([reply('one', headers), reply('two')]);
  await outcome();
  expect(await outcome()).toBe('miss two');
});

test('a hit has its Age, time on the way included, and keeps its Date', async () => {
  const pass = stopClock();
  const date = 'Tue, 01 Jan 2030 00:00:00 GMT';
  const { get } = cached(() => {
    pass(3);
    return reply('one', { ...FRESH, age: '10', date })();
  });
  await get();
  pass(7.9);
  const { headers } = await get();
  expect([headers.get('age'), headers.get('date')]).toEqual(['20', date]);
});

test.each([
  [404, 'hit'],
  [410, 'hit'],
  [206, 'miss'],
  [401, 'miss'],
  [429, 'miss'],
  [304, 'miss'],
  [407, 'miss'],
  [511, 'miss'],
  ...[201, 202, 299, 302, 400, 403, 499, 500, 503, 599].map((status) => [status, 'hit']),
])('the second call after a %i is a %s', async (status, expected) => {
  const { get } = cached(reply(status === 304 ? null : 'one', FRESH, status));
  await get();
  expect(await get()).toMatchObject({ status, ok: status < 300, cache: expected });
});

test('a stored 404 is still an HttpError, and a stored 204 has no data', async () => {
  const { api } = cached({ '/a': reply('gone', FRESH, 404), '/b': reply(null, FRESH, 204) });
  await failure(api.get('/a'));
  expect((await failure(api.get('/a'))).response).toMatchObject({ cache: 'hit', data: 'gone' });
  await api.get('/b');
  expect(await api.get('/b')).toMatchObject({ cache: 'hit', status: 204, data: undefined });
});

test.each([
  [30, control('max-age=31'), 'hit one'],
  [30, control('MAX-AGE=29'), 'miss two'],
  [0, control('max-age=0'), 'miss two'],
  [0, control('No-Cache'), 'miss two'],
  [0, { pragma: 'no-cache' }, 'miss two'],
  [30, control('min-fresh=20'), 'hit one'],
  [30, control('min-fresh=40'), 'miss two'],
  [70, control('max-stale=20'), 'stale one'],
  [90, control('max-stale=20'), 'miss two'],
  [900, control('max-stale'), 'stale one'],
  [30, control('only-if-cached'), 'hit one'],
  [70, control('only-if-cached'), 'miss undefined'],
])('%i s into a lifetime of 60, a request with %j gets %s', async (seconds, headers, expected) => {
  const pass = stopClock();
  const { outcome } = cached([reply('one', control('max-age=60')), reply('two')]);
  await outcome();
  pass(seconds);
  expect(await outcome({ headers })).toBe(expected);
});

test.each([
  ['private, max-age=60', {}, 'miss two'],
  ['Private="x-user", max-age=60', {}, 'miss two'],
  ['max-age=0, S-Maxage=60', {}, 'hit one'],
  ['max-age=60, s-maxage=0', {}, 'miss two'],
  ['max-age=60, proxy-revalidate', {}, 'hit one'],
  ['max-age=60', { authorization: 'a' }, 'miss two'],
  ['max-age=60, public', { authorization: 'a' }, 'hit one'],
  ['max-age=60, must-revalidate', { authorization: 'a' }, 'hit one'],
  ['s-maxage=60', { authorization: 'a' }, 'hit one'],
])('a shared cache answers "%s" and %j with %s', async (value, headers, expected) => {
  const { outcome } = cached([reply('one', control(value)), reply('two')], { shared: true });
  await outcome({ headers });
  expect(await outcome({ headers })).toBe(expected);
});

test('any date that a server formats is read back', () => {
  const seconds = fc.integer({ min: 0, max: 2 ** 33 });
  fc.assert(
    fc.property(seconds, (time) => {
      expect(parseHttpDate(new Date(time * 1000).toUTCString())).toBe(time * 1000);
    }),
    { seed: 1 },
  );
});

test.each(['"', '"a', ' ', 'a=', '=', ',', 'a="'])(
  '1 MB of %j is parsed in linear time',
  (unit) => {
    const hostile = unit.repeat(2 ** 20 / unit.length);
    const directives = directivesOf(new Map([['cache-control', `no-store, ${hostile}`]]));
    expect(directives.has('no-store')).toBe(true);
    expect(parseHttpDate(hostile)).toBe(undefined);
  },
);

test('time in the queue of a rate limiter is no part of the age', async () => {
  const pass = stopClock();
  const slow = gate(reply('first'));
  const routes = { '/slow': slow, '/a': reply('one', control('max-age=2')) };
  const { api, outcome } = cached(routes, {}, rateLimit({ concurrency: 1 }));
  const holder = api.get('https://api.test/slow');
  await slow.reached;
  const queued = outcome();
  await sleep(1);
  pass(2.5);
  slow.open();
  await holder;
  expect([await queued, await outcome(), await outcome()]).toEqual([
    'miss one',
    'hit one',
    'hit one',
  ]);
});

describe('a status that is not stored by default', () => {
  test.each([
    [201, { 'last-modified': 'Mon, 01 Jan 2001 00:00:00 GMT' }],
    [500, { expires: '0', etag: '"1"' }],
  ])('%i with %j is not stored, even by force', async (status, headers) => {
    const { outcome } = cached([reply('one', headers, status), reply('two')]);
    await outcome({ cache: 'force-cache' });
    expect(await outcome({ cache: 'force-cache' })).toBe('miss two');
  });

  test('a stored failure is never served stale', async () => {
    const pass = stopClock();
    const headers = control('max-age=5, stale-while-revalidate=60');
    const { outcome } = cached([reply('busy', headers, 503), reply('two')]);
    await outcome();
    pass(6);
    expect(await outcome({ cache: 'force-cache' })).toBe('miss two');
  });

  test.each([
    [202, { statuses: [202] }],
    [404, { statuses: [404] }],
    [200, { statuses: [200], shouldRetry: ({ response }) => response.data === 'pending' }],
  ])('a retry that polls goes past a fresh %i', async (status, settings) => {
    const { outcome } = cached([reply('pending', FRESH, status), reply('done')]);
    expect(await outcome({ retry: { ...settings, retries: 1, delay: 0 } })).toBe('miss done');
    expect(await outcome()).toBe('hit done');
  });

  test('a retry goes past a stored failure, and its reply replaces that', async () => {
    const routes = [reply('busy', FRESH, 503), reply('two')];
    const { api, outcome } = cached(routes, {}, standard({ retry: { delay: 1 } }));
    expect((await api.get(URL_A)).data).toBe('two');
    expect(await outcome()).toBe('hit two');
  });
});

test.each([
  [200, 'max-age=60, no-store, must-understand', 'hit one'],
  [404, 'max-age=60, no-store, Must-Understand', 'hit one'],
  [599, 'max-age=60, no-store, must-understand', 'miss two'],
  [299, 'max-age=60, must-understand', 'miss two'],
])('after a %i with "%s", a GET is a %s', async (status, value, expected) => {
  const { outcome } = cached([reply('one', control(value), status), reply('two')]);
  await outcome();
  expect(await outcome()).toBe(expected);
});

test.each([
  [30, { cache: 'no-cache' }, 'hit one'],
  [30, { headers: control('max-age=0') }, 'hit one'],
  [30, { cache: 'reload' }, 'miss two'],
  [30, { headers: control('no-cache') }, 'miss two'],
  [60, { cache: 'no-cache' }, 'miss two'],
  [60, {}, 'miss two'],
])('%i s into an immutable lifetime of 60, %j gets %s', async (seconds, options, expected) => {
  const pass = stopClock();
  const { outcome } = cached([reply('one', control('max-age=60, immutable')), reply('two')]);
  await outcome();
  pass(seconds);
  expect(await outcome(options)).toBe(expected);
});
