import { inspect } from 'node:util';
import { bearerAuth, createClient, standard } from 'toroid';
import { expect, test } from 'vitest';
import { FAILURES, provoke, SECRET } from '../support/secrets.js';
import { serve } from '../support/server.js';

// What `console.log` uses on each runtime.
const print = (value) =>
  (globalThis.Bun ?? globalThis.Deno ?? { inspect }).inspect(value, { depth: 10 });

test.each(FAILURES)('a %s prints with no secret', async (name, reply, options) => {
  const printed = print((await provoke(reply, options)).error);
  expect(printed).toContain(name);
  expect(printed).not.toContain(SECRET);
});

test('a response prints its status, URL and data, and no secret', async () => {
  const server = await serve({ json: { name: 'Ada' }, headers: { 'set-cookie': `a=${SECRET}` } });
  const api = createClient([standard(), bearerAuth(SECRET)]);
  const response = await api.post(`${server.url}/x?key=${SECRET}`, { json: { password: SECRET } });
  for (const part of ['200', `${server.url}/x`, 'Ada']) expect(print(response)).toContain(part);
  for (const value of [response, { ...response }, response.request, { ...response.request }]) {
    expect(print(value)).not.toMatch(new RegExp(`${SECRET}|Uint8Array|plugins`));
  }
});

test('a client prints no secret of its plugins', () => {
  const secrets = { query: { key: SECRET }, headers: { 'x-api-key': SECRET } };
  const api = createClient([
    standard({ baseUrl: `https://a:${SECRET}@h.test?key=${SECRET}`, ...secrets }),
  ]);
  expect(print(api)).not.toContain(SECRET);
});
