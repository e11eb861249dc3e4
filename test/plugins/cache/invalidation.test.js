import { createClient, deadline, methodOverride, readResponse, standard } from 'toroid';
import { cache } from 'toroid/cache';
import { describe, expect, test } from 'vitest';
import { failure, sleep } from '../../support/helpers.js';
import { cached, FRESH, gate, offline, openStore, reply, URL_A } from './setup.js';

const versions = () => [reply('one'), reply('two')];

test.each([
  ['POST', 200, 'miss two'],
  ['PUT', 204, 'miss two'],
  ['PATCH', 200, 'miss two'],
  ['DELETE', 303, 'miss two'],
  ['MKCOL', 201, 'miss two'],
  ['POST', 400, 'hit one'],
  ['PUT', 500, 'hit one'],
  ['OPTIONS', 200, 'hit one'],
  ['QUERY', 200, 'hit one'],
])('after a %s that gets %i, a GET is a %s', async (method, status, expected) => {
  const { api, outcome } = cached({ 'GET /a': versions(), '*': reply(null, FRESH, status) });
  await outcome();
  const response = await api.request(URL_A, { method, acceptStatus: () => true });
  expect(response.cache).toBe(undefined);
  expect(await outcome()).toBe(expected);
});

test('a write invalidates for every user, variant and client of the store', async () => {
  const store = openStore();
  const { outcome } = cached(reply('one', { ...FRESH, vary: 'accept' }), { store });
  const callers = [{ authorization: 'a' }, { authorization: 'b' }, { accept: 'text/plain' }];
  for (const headers of callers) await outcome({ headers });
  await cached(reply('done'), { store, partition: 'admin' }).api.delete(`${URL_A}#all`);
  for (const headers of callers) expect(await outcome({ headers })).toBe('miss one');
  for (const headers of callers) expect(await outcome({ headers })).toBe('hit one');
});

test.each([
  [{ location: '../a' }, 'https://api.test/x/y', 'miss two'],
  [{ 'content-location': URL_A }, 'https://api.test/x', 'miss two'],
  [{ location: URL_A }, 'https://other.test/x', 'hit one'],
  [{ location: 'http://[' }, 'https://api.test/x', 'hit one'],
])('after %j from %s, a GET is a %s', async (headers, url, expected) => {
  const { api, outcome } = cached({ 'GET /a': versions(), '*': reply('', headers, 201) });
  await outcome();
  await api.post(url);
  expect(await outcome()).toBe(expected);
});

test('an overridden method invalidates, and is never answered from the store', async () => {
  const routes = { 'GET /a': versions(), 'POST /a': reply('done') };
  const { api, outcome } = cached(routes, {}, methodOverride());
  await outcome();
  expect([(await api.put(URL_A)).cache, (await api.put(URL_A)).cache]).toEqual([
    undefined,
    undefined,
  ]);
  expect(await outcome()).toBe('miss two');
});

test('a write whose reply is lost invalidates, but one that was never sent does not', async () => {
  const { api, outcome } = cached({ 'GET /a': versions(), 'PUT /a': offline });
  await outcome();
  expect((await failure(api.patch(URL_A))).name).toBe('TypeError');
  expect(await outcome()).toBe('hit one');
  expect((await failure(api.put(URL_A))).name).toBe('NetworkError');
  expect(await outcome()).toBe('miss two');
});

test('a reply that was on its way during a write is not stored', async () => {
  const store = openStore();
  const slow = gate(reply('old'));
  const { outcome } = cached([slow, reply('new')], { store });
  const reading = outcome();
  await slow.reached;
  await cached(reply('done'), { store: { ...store } }).api.put(URL_A);
  slow.open();
  expect(await reading).toBe('miss old');
  expect(await outcome()).toBe('miss new');
});

test('nor is one whose URL another process has invalidated meanwhile', async () => {
  const store = openStore();
  const slow = gate(reply('old'));
  const { outcome } = cached([reply('first'), slow, reply('new')], { store });
  await outcome();
  const reading = outcome({ cache: 'reload' });
  await slow.reached;
  store.values.delete([...store.values.keys()].find((key) => key.includes('index')));
  slow.open();
  await reading;
  expect(await outcome()).toBe('miss new');
});

test.each(['entry', 'index'])(
  'a slow write of the %s cannot undo an invalidation',
  async (kind) => {
    const store = openStore();
    const slow = gate(store.set);
    const set = (key, ...rest) => (key.includes(kind) ? slow : store.set)(key, ...rest);
    const routes = { 'GET /a': versions(), 'PUT /a': reply('done') };
    const { api, outcome } = cached(routes, { store: { ...store, set } });
    const reading = outcome();
    await slow.reached;
    await api.put(URL_A);
    slow.open();
    await reading;
    expect(await outcome()).toBe('miss two');
  },
);

test('while the store refuses to delete, the outdated reply is not served', async () => {
  const store = openStore();
  let broken = true;
  const remove = (key) => (broken ? Promise.reject(new Error('down')) : store.delete(key));
  const routes = { 'GET /a': versions(), 'PUT /a': reply('done') };
  const { api, outcome } = cached(routes, { store: { ...store, delete: remove } });
  await outcome();
  await api.put(URL_A);
  expect(await outcome()).toBe('miss two');
  broken = false;
  expect([await outcome(), await outcome()]).toEqual(['miss two', 'hit two']);
});

test('writes, and replies that are of no use later, put nothing in the store', async () => {
  const store = openStore();
  const { api } = cached({ 'POST /a': reply('done'), 'GET /a': reply('plain', {}) }, { store });
  await api.post(URL_A);
  await api.get(URL_A);
  expect(store.values.size).toBe(0);
});

test.each([
  ['a deadline', () => ({ deadline: 30 })],
  ['an abort', (signal) => ({ signal })],
])('a write that %s ends invalidates at once, whatever the adapter does', async (_name, limit) => {
  const controller = new AbortController();
  let version = 1;
  const adapter = (request) => {
    if (request.method === 'GET') return readResponse(request, reply(`${version}`)());
    version++;
    // A reason that would otherwise mean that nothing was sent.
    controller.abort(new TypeError('left'));
    return new Promise(() => {});
  };
  const api = createClient([standard({ timeout: false }), deadline(10_000), cache()], { adapter });
  await api.get(URL_A);
  await failure(api.put(URL_A, limit(controller.signal)));
  expect(await api.get(URL_A)).toMatchObject({ cache: 'miss', data: '2' });
});

describe('once a newer reply has come, the older one is out of use', () => {
  const down = () => Promise.reject(new Error('down'));
  const never = () => new Promise(() => {});

  /** Stores one reply, and reloads with some of the store's methods broken. */
  async function reloadWith(faults, settings) {
    const sound = openStore();
    const store = { ...sound };
    const routes = [reply('one'), reply('two'), reply('three')];
    const { outcome } = cached(routes, { store, storeTimeout: 50, ...settings });
    await outcome();
    Object.assign(store, faults);
    expect(await outcome({ cache: 'reload' })).toBe('miss two');
    await sleep(0);
    Object.assign(store, sound);
    return { outcome, sound };
  }

  test.each([
    ['set fails', { set: down }],
    ['set hangs', { set: never }],
    ['set and delete fail', { set: down, delete: down }],
    ['get fails', { get: down }],
    ['everything fails', { get: down, set: down, delete: down }],
  ])('though %s', async (_name, faults) => {
    for (const settings of [{}, { waitUntil() {} }]) {
      const { outcome } = await reloadWith(faults, settings);
      expect([await outcome(), await outcome()]).toEqual(['miss three', 'hit three']);
    }
  });

  test('for other processes too, where the store can still delete', async () => {
    const { sound } = await reloadWith({ set: down });
    expect(await cached(reply('other'), { store: sound }).outcome()).toBe('miss other');
  });
});
