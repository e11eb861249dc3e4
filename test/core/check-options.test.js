import { createClient, defaults, definePlugin, http, standard } from 'toroid';
import { describe, expect, test } from 'vitest';
import { failure } from '../support/helpers.js';
import { production, runtime } from '../support/runtime.js';
import { serve } from '../support/server.js';
import { stubbed } from '../support/stub.js';
import { catchWarnings } from '../support/warnings.js';

describe.skipIf(production)('the diagnostics of a call', () => {
  test.each([
    ['a record', () => ({ name: 'Ada' })],
    ['a list', () => [1, 2]],
    ['text', () => 'a=1'],
    ['a FormData', () => new FormData()],
    ['URLSearchParams', () => new URLSearchParams('a=1')],
    ['bytes', () => new Uint8Array(2)],
  ])('%s in place of the options is refused, and nothing is sent', async (_what, data) => {
    const server = await serve();
    for (const method of ['post', 'put', 'patch']) {
      const error = await failure(http[method](server.url, data()));
      expect(error).toBeInstanceOf(TypeError);
      expect(error.message).toMatch(/json.*body/);
    }
    expect(await server.requests()).toEqual([]);
  });

  test("the options of runtimes and of users' plugins pass, with no warning", async () => {
    const warnings = catchWarnings();
    const bare = (request, next) => next(request);
    const declared = definePlugin({ name: 'mine', options: ['mine'] }, bare);
    for (const [plugins, options] of [
      [[], { cf: {} }],
      [[], { next: {}, dispatcher: {} }],
      [[], { timeout: 5 }],
      [[bare], { mine: 1 }],
      [[declared], { mine: 1 }],
    ]) {
      expect((await stubbed(plugins).client.post('https://h.test', options)).status).toBe(200);
    }
    expect(warnings).toEqual([]);
  });

  test.each([
    [{ httpAgent: {} }, 'undiciAdapter'],
    [{ proxy: { host: '127.0.0.1', port: 1 } }, 'ProxyAgent'],
    [{ adapter: 'xhr' }, 'createClient'],
  ])('%j gets one warning that names our way', async (options, cure) => {
    const warnings = catchWarnings();
    const { client, sent } = stubbed([standard()]);
    await client.get('https://h.test', options);
    await client.get('https://h.test', options);
    expect(sent).toHaveLength(2);
    expect(warnings).toEqual([expect.stringContaining(cure)]);
  });

  test('an option that nothing reads gets a warning, as a default too', async () => {
    const warnings = catchWarnings();
    const server = await serve();
    await http.use(defaults({ retrys: 1 })).get(server.url, { timout: 1, deadline: 1 });
    await http.post(server.url, { json: 1, name: 'Ada' });
    const named = warnings.map((warning) => /option (\w+)/.exec(warning)[1]);
    expect(named).toEqual(['timout', 'deadline', 'retrys', 'name']);
  });

  test('defaults that suit one client are still refused, each time, on another', async () => {
    const shared = defaults({ query: { a: 1 } });
    const suited = stubbed([shared, standard()]);
    const unsuited = stubbed([shared]);
    for (let round = 0; round < 2; round++) {
      await suited.client.get('https://h.test');
      await expect(unsuited.client.get('https://h.test')).rejects.toThrow('use query()');
    }
    expect([suited.sent.length, unsuited.sent.length]).toEqual([2, 0]);
  });

  test('a controller in place of its signal gets a warning with the cure', async () => {
    const warnings = catchWarnings();
    const call = stubbed([standard()]).client.get('https://h.test', {
      signal: new AbortController(),
    });
    await expect(call).rejects.toThrow(TypeError);
    expect(warnings).toEqual([expect.stringContaining('controller.signal')]);
  });

  test.each([
    ["npm's form-data", { append() {}, pipe() {}, getHeaders() {} }, 'multipart'],
    ['a Node stream', { pipe() {} }, 'ReadableStream.from'],
    ['a generator', (async function* () {})(), 'ReadableStream.from'],
  ])('%s as the body is refused with its cure', async (_what, body, cure) => {
    const { client, sent } = stubbed([]);
    await expect(client.post('https://h.test', { body })).rejects.toThrow(cure);
    expect(sent).toEqual([]);
  });

  test.each([{ ok: true, json: async () => 1 }, undefined])(
    'a mock that gives %j is a TypeError, tried once',
    async (reply) => {
      const { client, sent } = stubbed([standard()], async () => reply);
      const error = await failure(client.get('https://h.test'));
      expect([error.name, sent.length]).toEqual(['TypeError', 1]);
      expect(error.message).toContain('not a Response');
    },
  );

  test.runIf(runtime === 'bun')("Bun's own proxy option gets no warning", async () => {
    const warnings = catchWarnings();
    await stubbed([]).client.get('https://h.test', { proxy: 'http://127.0.0.1:1' });
    expect(warnings).toEqual([]);
  });

  test('a setting of createClient() that it ignores gets a warning', () => {
    const warnings = catchWarnings();
    createClient([], { baseUrl: 'https://h.test' });
    expect(warnings).toEqual([expect.stringMatching(/adapter, not baseUrl/)]);
  });
});

test.runIf(production)('the production build warns of nothing', async () => {
  const warnings = catchWarnings();
  await stubbed([standard()]).client.get('https://h.test', { httpAgent: {} });
  expect(warnings).toEqual([]);
});
