import { compress, progress, toFetch } from 'toroid';
import { memoryStore } from 'toroid/cache';
import { describe, expect, test } from 'vitest';
import { encode, failure, readText, sleep, streamOf } from '../../support/helpers.js';
import { cached, FRESH, notModified, openStore, reply, URL_A } from './setup.js';

const chunked =
  (...chunks) =>
  () =>
    reply(streamOf(...chunks))();

test('a miss is live, and is stored once it has been read to its end', async () => {
  let source;
  const live = new ReadableStream({
    start(controller) {
      source = controller;
    },
  });
  const { get, outcome } = cached(reply(live));
  const { body, data, cache } = await get({ stream: true });
  expect([cache, data === body]).toEqual(['miss', true]);
  const reader = body.getReader();
  source.enqueue(encode('one'));
  (await reader.read()).value.fill(0);
  source.enqueue(encode(' two'));
  source.close();
  await reader.read();
  expect((await reader.read()).done).toBe(true);
  expect(await outcome()).toBe('hit one two');
});

test.each([{}, { sizeLimit: false }])('a stored reply is a stream, with %j', async (options) => {
  const { get } = cached([reply('one', { ...FRESH, etag: '"1"' }), notModified()]);
  await get();
  const hit = await get({ ...options, stream: true });
  const checked = await get({ ...options, stream: true, cache: 'no-cache' });
  expect([hit.cache, await readText(hit.body)]).toEqual(['hit', 'one']);
  expect([checked.cache, await readText(checked.body)]).toEqual(['revalidated', 'one']);
});

test('a stream that is cancelled is not stored', async () => {
  const { get, outcome } = cached(chunked('one', 'two'));
  const reader = (await get({ stream: true })).body.getReader();
  await reader.read();
  await reader.cancel();
  expect(await outcome()).toBe('miss onetwo');
});

test.each([true, false])('a body too large for the store replaces nothing (%s)', async (stream) => {
  const large = Array(5).fill('a'.repeat(1000));
  const store = memoryStore({ maxBytes: 3000 });
  const { get, outcome } = cached([reply('small'), chunked(...large), reply('last')], { store });
  await get();
  const { body, data } = await get({ stream, cache: 'reload' });
  expect(stream ? await readText(body) : data).toBe(large.join(''));
  expect(await outcome()).toBe('miss last');
});

test("a hit keeps to the call's sizeLimit", async () => {
  const { get, outcome } = cached(reply('12345'));
  await get();
  expect((await failure(get({ sizeLimit: 4 }))).name).toBe('SizeLimitError');
  expect(await outcome({ sizeLimit: 5 })).toBe('hit 12345');
});

test('a hit reports its download', async () => {
  const { get } = cached(reply('12345'), {}, progress());
  await get();
  const seen = [];
  const { cache } = await get({ onDownloadProgress: ({ loaded }) => seen.push(loaded) });
  expect([cache, seen.at(-1)]).toEqual(['hit', 5]);
});

test('a deflate body that was left raw can still be decoded on a hit', async () => {
  const packed = Uint8Array.of(120, 156, 203, 207, 75, 5, 0, 2, 145, 1, 67);
  const headers = { ...FRESH, 'content-encoding': 'deflate', 'content-length': '11' };
  const { outcome } = cached(reply(packed, headers), {}, compress());
  expect([await outcome(), await outcome()]).toEqual(['miss one', 'hit one']);
});

test('a body that was decoded loses the headers of its encoding', async () => {
  const headers = { ...FRESH, 'content-encoding': 'deflate', 'content-length': '11' };
  const { get } = cached(reply('one', headers));
  await get();
  const hit = await get();
  expect(hit.headers.get('content-encoding')).toBe(null);
  expect(hit.headers.get('content-length')).toBe('3');
});

test('toFetch() caches, and takes the cache modes', async () => {
  const fetch = toFetch(cached([reply('one'), reply('two')]).api);
  const text = async (...args) => (await fetch(...args)).text();
  expect([await text(URL_A), await text(new Request(URL_A))]).toEqual(['one', 'one']);
  expect([await text(URL_A, { cache: 'reload' }), await text(URL_A)]).toEqual(['two', 'two']);
  const error = await failure(fetch(`${URL_A}/other`, { cache: 'only-if-cached' }));
  expect(error.name).toBe('TypeError');
});

describe.each([
  ['cancelled', ({ reader }) => reader.cancel()],
  ['cut', ({ source }) => source.error(new Error('cut'))],
  ['aborted', ({ controller }) => controller.abort()],
  ['ended before its length', ({ source }) => source.close(), { 'content-length': '6' }],
])('a stream that is %s', (_name, interrupt, headers) => {
  const moments = [0, 1, 2].flatMap((reads) => [true, false].map((pending) => [reads, pending]));

  test.each(moments)(
    'after %i chunks (a read pending: %s) leaves no reply in the store',
    async (reads, pending) => {
      let source;
      const live = new ReadableStream({
        start(given) {
          source = given;
        },
      });
      const store = openStore();
      const routes = [reply('old'), reply(live, { ...FRESH, ...headers }), reply('whole')];
      const { get, outcome } = cached(routes, { store });
      await get();
      const controller = new AbortController();
      const { body } = await get({ stream: true, cache: 'reload', signal: controller.signal });
      const reader = body.getReader();
      for (let count = 0; count < reads; count++) {
        source.enqueue(encode('ab'));
        await reader.read();
      }
      const read = () => reader.read().catch(() => {});
      const last = pending && read();
      await sleep(0);
      await interrupt({ reader, source, controller });
      await (last || read());
      await sleep(0);
      expect([...store.values.keys()].filter((key) => key.includes('entry'))).toEqual([]);
      expect(await outcome()).toBe('miss whole');
    },
  );
});

test('a stream that is left unread still takes the older reply out of use', async () => {
  const { get, outcome } = cached([reply('one'), reply('two'), reply('three')]);
  await get();
  const { body } = await get({ stream: true, cache: 'reload' });
  expect(await outcome()).toBe('miss three');
  await body.cancel();
});
