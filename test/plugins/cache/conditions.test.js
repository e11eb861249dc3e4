import { describe, expect, test } from 'vitest';
import { readText } from '../../support/helpers.js';
import { background, cached, FRESH, reply, stopClock } from './setup.js';

const MODIFIED = 'Mon, 01 Jan 2001 00:00:00 GMT';
const STORED = { ...FRESH, etag: '"a,1"', 'last-modified': MODIFIED };

/** A client that holds `0123456789`, and whose server answers anything further with `server`. */
async function holding(headers = STORED, settings, status = 200) {
  const client = cached([reply('0123456789', headers, status), reply('server')], settings);
  await client.get();
  return client;
}

describe('a range', () => {
  test.each([
    ['bytes=0-0', '0', '0-0'],
    ['bytes=2-4', '234', '2-4'],
    ['Bytes=7-', '789', '7-9'],
    ['bytes=7-99999999999999999999', '789', '7-9'],
    ['bytes=-2', '89', '8-9'],
    ['bytes=-20', '0123456789', '0-9'],
  ])('%s is cut from the stored reply', async (range, data, span) => {
    const { get, outcome } = await holding();
    const part = await get({ headers: { range } });
    expect(part).toMatchObject({ cache: 'hit', status: 206, ok: true, data });
    expect(part.headers.get('content-range')).toBe(`bytes ${span}/10`);
    expect(part.headers.get('content-length')).toBe(`${data.length}`);
    expect(await readText((await get({ headers: { range }, stream: true })).body)).toBe(data);
    expect(await outcome()).toBe('hit 0123456789');
  });

  test.each(['bytes=10-', 'bytes=5-4', 'bytes=-0', 'bytes=-', 'bytes=0-1,3-4', 'items=0-1', ''])(
    '%j is left to the server',
    async (range) => {
      const { outcome } = await holding();
      expect(await outcome({ headers: { range } })).toBe('miss server');
    },
  );

  test.each([
    ['stale', { 'cache-control': 'max-age=0' }, 200],
    ['no 200', FRESH, 404],
    ['perhaps encoded', { ...FRESH, 'content-encoding': 'zstd' }, 200],
  ])('of a reply that is %s is left to the server', async (_name, headers, status) => {
    const { outcome } = await holding(headers, {}, status);
    expect(await outcome({ headers: { range: 'bytes=0-1' } })).toBe('miss server');
  });

  test('of a stale reply has the whole of it revalidated in the background', async () => {
    const pass = stopClock();
    const { waitUntil, settled } = background();
    const headers = { 'cache-control': 'max-age=1, stale-while-revalidate=60' };
    const { outcome, calls } = await holding(headers, { waitUntil });
    pass(5);
    expect(await outcome({ headers: { range: 'bytes=0-1' } })).toBe('stale 01');
    await settled();
    expect(calls[1].headers.has('range')).toBe(false);
    expect(await outcome()).toBe('hit server');
  });

  test('that the server cuts from another version removes the stored reply', async () => {
    const newer = reply('a', { ...FRESH, etag: '"2"' }, 206);
    const { outcome } = cached([reply('one', STORED), newer, reply('two')]);
    await outcome();
    await outcome({ cache: 'reload', headers: { range: 'bytes=0-0' } });
    expect(await outcome()).toBe('miss two');
  });
});

test.each([
  [{ 'if-none-match': '"a,1"' }, 'hit 304'],
  [{ 'if-none-match': '"b", W/"a,1"' }, 'hit 304'],
  [{ 'if-none-match': '*' }, 'hit 304'],
  [{ 'if-none-match': '"a"' }, 'hit 200'],
  [{ 'if-none-match': '"b"', 'if-modified-since': MODIFIED }, 'hit 200'],
  [{ 'if-none-match': '"a,1"', range: 'bytes=0-1' }, 'hit 304'],
  [{ 'if-none-match': '"b"', range: 'bytes=0-1' }, 'hit 206'],
  [{ 'if-modified-since': MODIFIED }, 'hit 304'],
  [{ 'if-modified-since': 'Mon, 01 Jan 2001 00:00:01 GMT' }, 'hit 304'],
  [{ 'if-modified-since': 'Sun, 31 Dec 2000 23:59:59 GMT' }, 'hit 200'],
  [{ 'if-modified-since': '2020' }, 'miss 200'],
  [{ 'if-match': '"a,1"' }, 'miss 200'],
  [{ 'if-unmodified-since': MODIFIED }, 'miss 200'],
  [{ 'if-range': '"b"', range: 'bytes=0-1' }, 'miss 200'],
  [{ 'if-none-match': '"a,1"', 'cache-control': 'no-cache' }, 'miss 200'],
])("the caller's own %j is a %s", async (headers, expected) => {
  const { cache, status } = await (await holding()).get({ headers });
  expect(`${cache} ${status}`).toBe(expected);
});

test.each([false, true])('a 304 has the validators and no body (stream: %s)', async (stream) => {
  const { get } = await holding({ ...STORED, 'content-length': '10' });
  const { headers, body, ok } = await get({ headers: { 'if-none-match': '"a,1"' }, stream });
  expect([ok, headers.get('etag'), headers.get('content-length')]).toEqual([false, '"a,1"', null]);
  expect(stream ? await readText(body) : body).toHaveLength(0);
});
