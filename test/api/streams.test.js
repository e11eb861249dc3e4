import { createClient, defineApi, standard, streamNdjson } from 'toroid';
import { streamEvents } from 'toroid/sse';
import * as v from 'valibot';
import { expect, test } from 'vitest';
import { collect } from '../support/helpers.js';
import { serve } from '../support/server.js';

const Row = v.object({ n: v.number() });

async function setUp(endpoint, script) {
  const server = await serve(script);
  const client = createClient([standard({ baseUrl: server.url })]);
  return { ...defineApi({ read: { path: '/', response: Row, ...endpoint } })(client), server };
}

test("an endpoint with a reader gives its items, under its own fixed options and the call's", async () => {
  const { read, server } = await setUp(
    { stream: streamEvents, until: 'end', query: { a: 1 } },
    { headers: { 'content-type': 'text/event-stream' }, body: 'data: {"n":1}\n\ndata: end\n\n' },
  );
  expect(await collect(read({ query: { b: 2 } }))).toMatchObject([{ data: { n: 1 } }]);
  expect((await server.requests()).map(({ url }) => url)).toEqual(['/?a=1&b=2']);
});

test('input that does not fit fails the loop, and nothing is sent', async () => {
  const { read, server } = await setUp({ stream: streamNdjson, query: Row });
  await expect(collect(read({ query: { n: 'x' } }))).rejects.toThrow('invalid request');
  expect(await server.requests()).toEqual([]);
});

test('leaving while an item is awaited closes the connection', async () => {
  const headers = { 'content-type': 'application/x-ndjson' };
  const { read, server } = await setUp(
    { stream: streamNdjson },
    { headers, chunks: ['{"n":1}\n'], end: 'stall' },
  );
  const rows = read();
  await rows.next();
  const waiting = rows.next();
  await rows.return();
  expect(await waiting).toMatchObject({ done: true });
  await server.hungUp();
});
