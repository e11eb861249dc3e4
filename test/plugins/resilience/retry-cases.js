import { createClient, standard } from 'toroid';
import { expect, test, vi } from 'vitest';
import { failure, streamOf } from '../../support/helpers.js';
import { runtime } from '../../support/runtime.js';
import { cutShort, serve } from '../../support/server.js';
import { stubbed } from '../../support/stub.js';

export const unavailable = (headers) => () => new Response(null, { status: 503, headers });

export async function expectAttempts(api, method, status, options, attempts) {
  // Chromium repeats a request itself after a 408 on a connection that it has used before.
  const { client, sent } = stubbed(api.plugins, () => new Response(null, { status }));
  const error = await failure(client.request('https://h.test', { method, ...options }));
  expect(error.status).toBe(status);
  expect(sent).toHaveLength(attempts);
}

/** What any retry does, built in or not. `retry({ delay })` makes it. */
export function retryCases(retry) {
  const api = createClient([standard(), retry({ delay: 1 })]);

  test.each([
    ...[408, 429, 500, 502, 503, 504].map((status) => ['GET', status, {}, 3]),
    ...['HEAD', 'OPTIONS', 'PUT', 'DELETE'].map((method) => [method, 503, {}, 3]),
    ['GET', 400, {}, 1],
    ['GET', 501, {}, 1],
    ['POST', 503, {}, 1],
    ['PATCH', 503, {}, 1],
    ['POST', 503, { headers: { 'Idempotency-Key': 'k' } }, 3],
    ['GET', 503, { retry: false }, 1],
    ['GET', 503, { retry: 4 }, 5],
  ])('%s and %i with %j: %i attempts', (...row) => expectAttempts(api, ...row));

  test('a cut connection is retried', async () => {
    const server = await serve([cutShort('['), { json: 1 }]);
    expect(await api.get(server.url)).toMatchObject({ data: 1, request: { attempt: 2 } });
  });

  test('when retries run out, the caller gets the last reply with its body', async () => {
    const server = await serve([1, 2, 3, 4].map((json) => ({ status: 503, json })));
    expect((await failure(api.get(server.url))).response.data).toBe(3);
  });

  test('each attempt carries the whole JSON body', async () => {
    const server = await serve([{ status: 503 }, {}]);
    await api.put(server.url, { json: { a: 1 } });
    expect((await server.requests()).map(({ text }) => text)).toEqual(['{"a":1}', '{"a":1}']);
  });

  test('each attempt carries the whole FormData, with its own boundary', async () => {
    const server = await serve([{ status: 503 }, {}]);
    const body = new FormData();
    body.append('field', 'value');
    await api.put(server.url, { body });
    const requests = await server.requests();
    expect(requests).toHaveLength(2);
    for (const { text, headers } of requests) {
      const boundary = /boundary="?([^"]+)/.exec(headers['content-type'])[1];
      expect(text).toContain(`value\r\n--${boundary}--`);
    }
  });

  test("one attempt's headers are not carried into the next", async () => {
    const server = await serve([{ status: 503 }, {}]);
    const append = (request, next) => {
      request.headers.append('a', request.attempt);
      return next(request);
    };
    await api.use(append).get(server.url);
    expect((await server.requests()).map(({ headers }) => headers.a)).toEqual(['1', '2']);
  });

  // Firefox sends no stream at all.
  test.skipIf(runtime === 'firefox')(
    'a stream body is sent once, and the caller gets that outcome',
    async () => {
      const { client, sent } = stubbed(api.plugins, unavailable());
      expect((await failure(client.put('https://h.test', { body: streamOf('a') }))).status).toBe(
        503,
      );
      expect(sent).toHaveLength(1);
    },
  );

  test('a POST that was redirected is not repeated, whatever its key', async () => {
    const server = await serve(({ url }) => ({
      '/order': { status: 303, headers: { location: `${url}/receipt` } },
      '/receipt': { status: 503 },
    }));
    await failure(api.post(`${server.url}/order`, { headers: { 'idempotency-key': 'k' } }));
    expect((await server.requests()).map(({ method }) => method)).toEqual(['POST', 'GET']);
  });

  test.each([new TypeError('misuse'), new Error('bug')])(
    "a plugin's %s is tried once",
    async (bug) => {
      const plugin = vi.fn(() => Promise.reject(bug));
      expect(await failure(api.use(plugin).get('https://h.test'))).toBe(bug);
      expect(plugin).toHaveBeenCalledOnce();
    },
  );
}
