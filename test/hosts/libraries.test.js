import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { collect, failure } from '../support/helpers.js';
import { serve } from '../support/server.js';
import { hostProject } from './host-project.js';

const { folder } = await hostProject('libraries', 'TanStack Query', 'An SDK on `toFetch`');
// Node's own loader: vitest's `import()` would transform the files first.
const project = createRequire(import.meta.url)(`${folder}/index.js`);
const { bearerAuth, createClient, standard, toFetch } = project.toroid;

describe('TanStack Query', () => {
  const { dehydrate, QueryClient, queryClient, userQuery } = project;
  const apiFor = ({ url }) => createClient([standard({ baseUrl: url, retry: { delay: 0 } })]);

  test("a failing query sends three requests with the manual's client, and twelve with both retries", async () => {
    const both = new QueryClient({ defaultOptions: { queries: { retry: 3, retryDelay: 0 } } });
    for (const [client, count] of [
      [queryClient, 3],
      [both, 12],
    ]) {
      const server = await serve({ status: 503 });
      const error = await failure(client.fetchQuery(userQuery(apiFor(server), 'failing')));
      expect(error.name).toBe('HttpError');
      expect(await server.requests()).toHaveLength(count);
    }
  });

  test('a cancelled query ends its request', async () => {
    const server = await serve({ hang: true });
    const query = userQuery(apiFor(server), 'cancelled');
    const outcome = failure(queryClient.fetchQuery(query));
    await server.received();
    await queryClient.cancelQueries(query);
    await outcome;
    await server.hungUp();
  });

  test('a whole response is dehydrated with its data and no secret', async () => {
    const api = apiFor(await serve({ json: { name: 'Ada' } })).use(bearerAuth('secret-token'));
    const client = new QueryClient();
    const queryFn = () => api.get('/me', { query: { api_key: 'secret-key' } });
    await client.fetchQuery({ queryKey: ['me'], queryFn });
    const sent = JSON.stringify(dehydrate(client));
    expect(sent).toContain('"name":"Ada"');
    expect(sent).not.toContain('secret-');
  });
});

describe('SDKs on toFetch', () => {
  const { Anthropic, Octokit, OpenAI, Stripe, sdkFetch } = project;
  const chat = { model: 'model', max_tokens: 1, messages: [] };
  const openAi = (baseURL, fetch = sdkFetch, more) =>
    new OpenAI({ apiKey: 'key', baseURL, fetch, ...more });

  /** Stripe takes no path in its address, so its URLs are moved under the test server's. */
  function stripeOn(url) {
    const { hostname: host, port, origin } = new URL(url);
    const moved = (target, init) => sdkFetch(String(target).replace(origin, url), init);
    const httpClient = Stripe.createFetchHttpClient(moved);
    return new Stripe('key', { host, port, protocol: 'http', httpClient, telemetry: false });
  }

  const CALLS = {
    OpenAI: (url) => openAi(url).chat.completions.create(chat),
    Anthropic: (baseURL) =>
      new Anthropic({ apiKey: 'key', baseURL, fetch: sdkFetch }).messages.create(chat),
    Octokit: async (baseUrl) =>
      (await new Octokit({ baseUrl, request: { fetch: sdkFetch } }).request('POST /gists', chat))
        .data,
    Stripe: (url) => stripeOn(url).customers.create({ name: 'model' }),
  };

  describe.each(Object.entries(CALLS))('%s', (_name, call) => {
    test('sends its body, and gets the reply', async () => {
      const server = await serve({ json: { id: 'Zoë' } });
      expect((await call(server.url)).id).toBe('Zoë');
      expect((await server.requests())[0].text).toContain('model');
    });

    test('throws its own error for a 404', async () => {
      const server = await serve({ status: 404, json: { error: { message: 'Nothing here' } } });
      const error = await failure(call(server.url));
      expect(error.status ?? error.statusCode).toBe(404);
      expect(error).not.toBeInstanceOf(project.toroid.ToroidError);
    });
  });

  test('a completion is streamed', async () => {
    const chunks = ['{"id":1}', '{"id":2}', '[DONE]'].map((data) => `data: ${data}\n\n`);
    const { url } = await serve({ headers: { 'content-type': 'text/event-stream' }, chunks });
    const stream = await openAi(url).chat.completions.create({ ...chat, stream: true });
    expect(await collect(stream)).toEqual([{ id: 1 }, { id: 2 }]);
  });

  test("only the SDK's retries are sent", async () => {
    const server = await serve({ status: 503, headers: { 'retry-after-ms': '1' } });
    await failure(openAi(server.url).models.list());
    expect(await server.requests()).toHaveLength(3);
  });

  test.for([
    ["the manual's client", sdkFetch, 'done'],
    ['the default timeout', toFetch(createClient([standard()])), 'failed'],
  ])('a completion that takes 31 s on %s', async ([, fetch, outcome]) => {
    const server = createServer();
    await once(server.listen(0, '127.0.0.1'), 'listening');
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance', 'Date'] });
    onTestFinished(() => {
      vi.useRealTimers();
      server.close().closeAllConnections();
    });
    const sdk = openAi(`http://127.0.0.1:${server.address().port}`, fetch, { maxRetries: 0 });
    const completion = sdk.chat.completions.create(chat).catch(() => ({ id: 'failed' }));
    const [, response] = await once(server, 'request');
    await vi.advanceTimersByTimeAsync(31_000);
    response.setHeader('content-type', 'application/json').end('{"id":"done"}');
    expect((await completion).id).toBe(outcome);
  });
});
