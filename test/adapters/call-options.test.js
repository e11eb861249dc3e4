import { createClient } from 'toroid';
import { kyAdapter } from 'toroid/ky';
import { mockAdapter } from 'toroid/testing';
import { afterEach, expect, test, vi } from 'vitest';
import { production } from '../support/runtime.js';
import { serve } from '../support/server.js';

afterEach(() => vi.restoreAllMocks());

test("kyAdapter sends with the call's fetch, and mockAdapter answers regardless", async () => {
  const fetch = async () => new Response(null, { status: 201 });
  const statusOn = async (adapter) =>
    (await createClient([], { adapter }).get('https://api.test', { fetch })).status;
  expect(await statusOn(kyAdapter())).toBe(201);
  expect(await statusOn(mockAdapter(() => new Response()))).toBe(200);
});

test.skipIf(production)('an option that the adapter does not read is warned of', async () => {
  const { url } = await serve({});
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  await createClient([], { adapter: kyAdapter() }).post(url, { context: { id: 1 } });
  await createClient([], { adapter: kyAdapter() }).get(url, { contxt: {} });
  await createClient([], { adapter: mockAdapter(() => new Response()) }).get(url, { context: {} });
  const named = warn.mock.calls.map(([message]) => /option (\w+)/.exec(message)[1]);
  expect(named).toEqual(['contxt', 'context']);
});

test('a mock route takes any name for a placeholder, and {+name} takes slashes', async () => {
  const adapter = mockAdapter({ '/{_id}/{+path}': ({ params }) => Response.json(params) });
  const { body } = await createClient([], { adapter }).get('/7/a/b');
  expect(await new Response(body).json()).toEqual({ _id: '7', path: 'a/b' });
});
