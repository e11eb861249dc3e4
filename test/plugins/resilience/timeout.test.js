import { deadline, headers, http, standard, timeout } from 'toroid';
import { afterEach, expect, test, vi } from 'vitest';
import { failure } from '../../support/helpers.js';
import { serve } from '../../support/server.js';
import { countingSignal, stubbed } from '../../support/stub.js';
import { expectLimit, never, timeoutCases } from './timeout-cases.js';

afterEach(() => vi.useRealTimers());

timeoutCases(timeout);

test('standard() allows 30 s', () => expectLimit([standard()], 30_000));

test('a deadline ends the waits between attempts, and names the URL last sent', async () => {
  const plugins = [
    standard({ baseUrl: 'https://h.test', retry: { delay: 20_000 } }),
    deadline(200),
  ];
  const { client, sent } = stubbed(plugins, () => new Response(null, { status: 503 }));
  const error = await failure(client.get('/x'));
  expect(error.name).toBe('TimeoutError');
  expect(error.message).toMatch(/^GET https:\/\/h\.test\/x: deadline/);
  expect(sent).toHaveLength(1);
});

test('a deadline ends a slow plugin, which then sends nothing', async () => {
  const { promise, resolve } = Promise.withResolvers();
  const { client, sent } = stubbed([headers(() => promise), deadline(false)]);
  expect((await failure(client.post('/', { deadline: 10 }))).name).toBe('TimeoutError');
  resolve({});
  await new Promise((done) => setTimeout(done));
  expect(sent).toEqual([]);
});

test.each([0, -1, Number.NaN, '5', undefined])('%j is refused as a time', async (ms) => {
  expect(() => timeout(ms)).toThrow(RangeError);
  expect(() => deadline(ms)).toThrow(RangeError);
  const { client } = stubbed([standard()]);
  await expect(client.get('/', { timeout: ms ?? true })).rejects.toThrow(RangeError);
});

test('calls under way on one signal share one listener, and all end with it', async () => {
  const { controller, signal, listeners } = countingSignal();
  const { client } = stubbed([standard()], never);
  const calls = Array.from({ length: 50 }, () => failure(client.get('/', { signal })));
  expect(listeners.size).toBe(1);
  controller.abort('stop');
  expect(new Set(await Promise.all(calls))).toEqual(new Set(['stop']));
  expect(listeners.size).toBe(0);
});

test('idleTimeout ends a stalled body that is no stream', async () => {
  const server = await serve({ chunks: ['a'], end: 'stall' });
  const error = await failure(http.get(server.url, { timeout: false, idleTimeout: 200 }));
  expect(error).toMatchObject({ name: 'TimeoutError', message: expect.stringContaining('idle') });
  await server.hungUp();
});

test('idleTimeout counts from the headers and from each chunk, and leaves no timer', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  let left = 3;
  const read = () => pause(900).then(() => ({ value: left-- ? Uint8Array.of(1) : undefined }));
  const body = { getReader: () => ({ read, cancel: async () => {} }) };
  const reply = () =>
    pause(5000).then(() => ({ ok: true, status: 200, headers: new Headers(), body }));
  const call = stubbed([timeout(false, { idle: 1000 })], reply).client.get('/');
  await vi.advanceTimersByTimeAsync(8600);
  expect([...(await call).body]).toEqual([1, 1, 1]);
  expect(vi.getTimerCount()).toBe(0);
});
