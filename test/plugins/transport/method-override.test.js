import { createClient, methodOverride, standard } from 'toroid';
import { expect, test } from 'vitest';
import { production } from '../../support/runtime.js';
import { serve } from '../../support/server.js';

const lines = async (server) =>
  (await server.requests()).map(({ method, headers, text }) =>
    [method, headers['x-http-method-override'], text].filter(Boolean).join(' '),
  );

async function sendEach(methods, settings) {
  const server = await serve();
  const client = createClient([methodOverride(settings)]);
  for (const method of methods) await client.request(server.url, { method });
  return lines(server);
}

test('all but GET, HEAD and POST go as POST', async () => {
  const sent = await sendEach(['GET', 'HEAD', 'POST', 'patch', 'DELETE', 'FROB']);
  expect(sent).toEqual(['GET', 'HEAD', 'POST', 'POST PATCH', 'POST DELETE', 'POST FROB']);
});

test('methods, in any case, takes the place of the default', async () => {
  const sent = await sendEach(['GET', 'POST', 'PUT'], { methods: ['get', 'POST'] });
  expect(sent).toEqual(['POST GET', 'POST', 'PUT']);
});

test('retries go by the real method, and carry the body', async () => {
  const server = await serve([{ status: 503 }, {}]);
  const api = createClient([methodOverride(), standard({ retry: { delay: 1 } })]);
  await api.put(server.url, { json: 1 });
  expect(await lines(server)).toEqual(['POST PUT 1', 'POST PUT 1']);
});

test("the header does not reach an outer plugin's next request", async () => {
  const server = await serve();
  const thenGet = (request, next) => next(request).then(() => next({ ...request, method: 'GET' }));
  await createClient([methodOverride(), thenGet]).delete(server.url);
  expect(await lines(server)).toEqual(['POST DELETE', 'GET']);
});

test.skipIf(production)('methods must be a list', () => {
  expect(() => methodOverride({ methods: 'PUT' })).toThrow(/methods must be a list/);
});
