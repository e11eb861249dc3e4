import { kvStore } from 'toroid/cache';
import { expect, onTestFinished, test, vi } from 'vitest';
import { background, cached, FRESH, notModified, reply, URL_A } from './setup.js';

/** A namespace that takes one write a second for each key, as KV does. Timers are fake. */
function strictKv() {
  vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  const values = new Map();
  const writtenAt = new Map();
  const writes = [];
  function write(kind, key) {
    const refused = Date.now() - writtenAt.get(key) < 1000;
    writes.push(`${refused ? 'refused' : kind} ${key.split(':')[1]}`);
    if (refused) throw new Error('KV PUT failed: 429 Too Many Requests');
    writtenAt.set(key, Date.now());
  }
  return {
    values,
    writes,
    get: async (key) => values.get(key) ?? null,
    async put(key, value) {
      write('put', key);
      values.set(key, value);
    },
    async delete(key) {
      write('delete', key);
      values.delete(key);
    },
  };
}

test('with waitUntil, no write waits for KV to take its deletion, and none is lost', async () => {
  const kv = strictKv();
  const { waitUntil, settled } = background();
  const errors = [];
  const routes = { 'GET /a': reply('new', {}), 'POST /a': reply('done') };
  // As a Worker does that builds a client for each request.
  const client = () =>
    cached(routes, { store: kvStore(kv), waitUntil, onError: (error) => errors.push(error) });
  await cached(reply('old'), { store: kvStore(kv) }).get();

  // The clock stands still, so a call that waited would never end.
  for (let count = 0; count < 4; count++) await client().api.post(URL_A);
  expect(await client().outcome()).toBe('miss new');

  await vi.advanceTimersByTimeAsync(1100);
  await settled();
  expect([...kv.values.keys()].filter((key) => key.includes('index'))).toEqual([]);
  expect(errors).toEqual([]);
});

test('a deletion that KV takes at once is done before the write returns', async () => {
  const kv = strictKv();
  const { api, get } = cached(reply('one'), { store: kvStore(kv), waitUntil() {} });
  await get();
  await vi.advanceTimersByTimeAsync(1000);
  await api.post(URL_A);
  expect(kv.writes.at(-1)).toBe('delete index');
});

test.each([
  ['no-cache', {}, 500],
  ['max-age=0, stale-if-error=60', {}, 50],
  ['max-age=600', { cache: 'no-cache' }, 50],
])('ten 304s that change nothing cause no write, under %s', async (control, options, gap) => {
  const kv = strictKv();
  const dated = () => ({ 'cache-control': control, etag: '"1"', date: new Date().toUTCString() });
  const routes = [reply('one', dated()), () => notModified(dated())()];
  const { outcome } = cached(routes, { store: kvStore(kv) });
  await outcome();
  for (let count = 0; count < 10; count++) {
    vi.advanceTimersByTime(gap);
    expect(await outcome(options)).toBe('revalidated one');
  }
  expect(kv.writes).toEqual(['put entry', 'put index']);
});

test('a 304 is written if it changes a header, or the entry is an hour old', async () => {
  const kv = strictKv();
  const first = reply('one', { 'cache-control': 'no-cache', etag: '"1"' });
  const routes = [first, notModified({ 'x-note': 'new' }), notModified()];
  const { get } = cached(routes, { store: kvStore(kv) });
  await get();
  for (const gap of [2000, 2000, 3_600_000]) {
    vi.advanceTimersByTime(gap);
    expect((await get()).headers.get('x-note')).toBe('new');
  }
  expect(kv.writes).toEqual(['put entry', 'put index', 'put entry', 'put entry']);
});

test('the same reply in full is not written again, and a refused new one hides the old', async () => {
  const kv = strictKv();
  const routes = [
    reply('one'),
    reply('one'),
    reply('two'),
    reply('three', { ...FRESH, vary: '*' }),
  ];
  const { outcome } = cached(routes, { store: kvStore(kv) });
  await outcome();
  await outcome({ cache: 'reload' });
  expect([await outcome(), kv.writes.length]).toEqual(['hit one', 2]);
  expect(await outcome({ cache: 'reload' })).toBe('miss two');
  expect(await outcome()).toBe('miss three');
});
