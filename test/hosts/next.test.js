import { afterAll, beforeAll, expect, test } from 'vitest';
import { serve } from '../support/server.js';
import { succeed } from '../support/user-project.js';
import { hostProject, startApp } from './host-project.js';

const { folder, tool } = await hostProject('next', 'Next.js');
const ADA = { json: { name: 'Ada' } };

let users;
let app;
beforeAll(async () => {
  users = await serve({
    '/users/steady': ADA,
    '/users/flaky': [{ status: 503 }, ADA],
    '/users/silent': { hang: true },
  });
  const options = { cwd: folder, env: { API_URL: users.url, NODE_ENV: 'production' } };
  await succeed(tool('next'), ['build'], options);
  app = await startApp(tool('next'), ['start', '--hostname', '127.0.0.1', '--port', '0'], options);
});
afterAll(() => app?.stop());

const page = async (path, query) =>
  (await fetch(`${app.origin}${path}?${new URLSearchParams(query)}`)).text();

const outputsOf = (html) => [...html.matchAll(/<output>(.*?)</g)].map(([, text]) => text);

/** Renders `count` components that each call the server, and gives what they show. */
const render = async ({ url }, options, count) =>
  outputsOf(await page('/direct', { url, options: JSON.stringify(options), count }));

test.each([
  ['steady', 1, 'Ada'],
  ['flaky', 2, 'Ada'],
  ['silent', 1, 'TimeoutError'],
])(
  "the manual's getUser asks a %s server %i times for three components",
  async (id, count, shown) => {
    expect(outputsOf(await page('/recipe', { id }))).toEqual([shown, shown, shown]);
    const requests = await users.requests();
    expect(requests.filter(({ path }) => path === `/users/${id}`)).toHaveLength(count);
  },
);

test.each([
  [{}, 3],
  [{ timeout: false }, 1],
])('with %j, three components send %i', async (options, count) => {
  const server = await serve(ADA);
  expect(await render(server, options, 3)).toEqual(['Ada', 'Ada', 'Ada']);
  expect(await server.requests()).toHaveLength(count);
});

test.each([{}, { timeout: false }])('with %j, each retry reaches the server', async (options) => {
  const server = await serve([{ status: 503 }, { status: 503 }, ADA]);
  expect(await render(server, options, 1)).toEqual(['Ada']);
  expect(await server.requests()).toHaveLength(3);
});

test("Next's own options reach its data cache", async () => {
  const server = await serve([ADA, { json: { name: 'Grace' } }]);
  const options = { next: { revalidate: 600 } };
  await render(server, options, 1);
  expect(await render(server, options, 1)).toEqual(['Ada']);
});

test('a response that is handed to a client component puts no secret in the page', async () => {
  const server = await serve({ ...ADA, headers: { 'set-cookie': 'session=secret-cookie' } });
  const html = await page('/handed-over', { url: server.url });
  expect(outputsOf(html), app.output()).toEqual(['Ada']);
  expect((await server.requests())[0].headers.authorization).toBe('Bearer secret-token');
  expect(html.match(/secret-\w+/g)).toBeNull();
});

test('next build takes the production build', async () => {
  expect(await page('/build')).toBe('production');
});
