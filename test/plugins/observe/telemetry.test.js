import { at, createClient, definePlugin, standard, telemetry } from 'toroid';
import * as v from 'valibot';
import { expect, onTestFinished, test, vi } from 'vitest';
import { failure, sleep } from '../../support/helpers.js';
import { production } from '../../support/runtime.js';
import { FAILURES, SECRET } from '../../support/secrets.js';
import { serve } from '../../support/server.js';
import { stubbed } from '../../support/stub.js';

async function watching(script, settings, stage) {
  const server = await serve(script);
  const events = [];
  const plugin = telemetry((event) => events.push(event), settings);
  const api = createClient([standard({ baseUrl: server.url, retry: { delay: 1 } })]);
  return { server, events, api: api.use(stage ? at(stage, plugin) : plugin) };
}

test('a call has a start and a stop, which share its template and metadata', async () => {
  const metadata = ({ method }) => ({ method });
  const { api, events, server } = await watching([{ status: 503 }, { json: 1 }], { metadata });
  await api.get('/users/{id}', { params: { id: 7 } });
  const shared = { template: '/users/{id}', metadata: { method: 'GET' } };
  const request = { url: `${server.url}/users/7`, attempt: 2 };
  expect(events).toMatchObject([
    { type: 'start', ...shared },
    { type: 'stop', ...shared, request, response: { data: 1 }, duration: expect.any(Number) },
  ]);
  expect(events[1].metadata).toBe(events[0].metadata);
});

test.each([
  ['HttpError', { status: 404 }, 404],
  ['DecodeError', { headers: { 'content-type': 'application/json' }, body: '{' }, 200],
  ['ValidationError', { json: 1 }, 200],
  ['NetworkError', { reset: true }, undefined],
])('a %s is an error event', async (name, reply, status) => {
  const { api, events } = await watching(reply);
  const error = await failure(api.post('/', { schema: v.string() }));
  expect(events.map(({ type }) => type)).toEqual(['start', 'error']);
  expect(events[1].error).toBe(error);
  expect([error.name, events[1].response?.status]).toEqual([name, status]);
});

test('an aborted call reports the request last sent', async () => {
  const { api, events, server } = await watching({ hang: true });
  const controller = new AbortController();
  const call = failure(api.get('/a', { signal: controller.signal }));
  await server.received();
  controller.abort('enough');
  await call;
  expect(events[1]).toMatchObject({ error: 'enough', request: { url: `${server.url}/a` } });
});

test('at wire it reports each exchange', async () => {
  const { api, events } = await watching([{ status: 503 }, {}], {}, 'wire');
  await api.get('/');
  const seen = events.map(({ type, response }) => response?.status ?? type);
  expect(seen).toEqual(['start', 503, 'start', 200]);
});

test('several add up, and one that throws or rejects harms nothing', async () => {
  const boom = () => {
    throw new Error('boom');
  };
  const { api, events } = await watching({ json: 1 }, { metadata: async () => boom() });
  const client = api.use(
    telemetry(boom, { metadata: boom }),
    telemetry(async () => boom()),
  );
  expect((await client.get('/')).data).toBe(1);
  expect(events.map(({ metadata }) => metadata)).toEqual([{}, {}]);
  // An unhandled rejection would fail the run.
  await sleep(1);
});

test.skipIf(production)('a listener that is no function is refused at once', () => {
  expect(() => telemetry({})).toThrow('listener must be a function');
});

test('several nest in the order written, until a plugin of their name replaces them all', async () => {
  const seen = [];
  const named = (name) => telemetry(({ type }) => seen.push(`${name} ${type}`));
  const own = definePlugin({ name: 'telemetry' }, (request, next) => {
    seen.push('own');
    return next(request);
  });
  const { client } = stubbed([named('a'), named('b')]);
  await client.use(named('c')).get('http://a.test/');
  expect(seen.splice(0)).toEqual(['a start', 'b start', 'c start', 'c stop', 'b stop', 'a stop']);
  await client.use(own).get('http://a.test/');
  expect(seen.splice(0)).toEqual(['own']);
  await client.use(own, named('d')).get('http://a.test/');
  expect(seen).toEqual(['d start', 'd stop']);
});

test.each([['success', { json: 1, headers: { 'x-token': SECRET } }, {}], ...FAILURES.slice(1, 4)])(
  'no event of a %s shows a secret when it is serialised or spread',
  async (_name, reply, options) => {
    const { api, events } = await watching(reply, { metadata: (request) => ({ request }) });
    const secrets = { headers: { authorization: SECRET }, json: { password: SECRET } };
    await api.post(`/?key=${SECRET}`, { ...secrets, ...options }).catch(() => {});
    const spread = events.map(({ request, response }) => [{ ...request }, { ...response }]);
    expect(events).toHaveLength(2);
    expect(JSON.stringify([events, spread])).not.toContain(SECRET);
  },
);

test.skipIf(production)('a misspelt setting is warned of', () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  telemetry(() => {}, { labels: {} });
  expect(warn.mock.calls).toEqual([[expect.stringContaining('not labels')]]);
});
