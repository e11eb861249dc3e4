import {
  at,
  createClient,
  createResponse,
  headers,
  json,
  query,
  readResponse,
  standard,
  timeout,
} from 'toroid';
import { expect, test } from 'vitest';
import { failure } from '../support/helpers.js';
import { production } from '../support/runtime.js';
import { serve } from '../support/server.js';
import { stubbed, urlOf } from '../support/stub.js';

const noting = (notes, name) => async (request, next) => {
  notes.push(`>${name}`);
  const response = await next(request);
  notes.push(`<${name}`);
  return response;
};

test('your plugins run in the order written, each stage inside the last', async () => {
  const notes = [];
  const [a, b, c, d] = ['a', 'b', 'c', 'd'].map((name) => noting(notes, name));
  const { client } = stubbed([at('wire', d), [b, undefined, [c]], false, at('call', [a])]);
  await client.get('https://h.test');
  expect(notes.join('')).toBe('>a>b>c>d<d<c<b<a');
});

test('each stage sees what the manual says it does', async () => {
  const server = await serve([{ status: 503, json: 'no' }, { json: 'yes' }]);
  const seen = [];
  const watch = (stage) => async (request, next) => {
    const response = await next(request);
    seen.push([stage, request.url, request.attempt, request.body, response.data]);
    return response;
  };
  const api = createClient([
    ...['call', 'attempt', 'wire'].map((stage) => at(stage, watch(stage))),
    standard({ baseUrl: server.url, retry: { delay: 1 } }),
  ]);
  await api.put('/{id}', { params: { id: 7 }, json: 1 });
  const url = `${server.url}/7`;
  expect(seen).toEqual([
    ['wire', url, 1, '1', expect.any(Uint8Array)],
    ['attempt', url, 1, undefined, 'no'],
    ['wire', url, 2, '1', expect.any(Uint8Array)],
    ['attempt', url, 2, undefined, 'yes'],
    ['call', '/{id}', 1, undefined, 'yes'],
  ]);
});

test('a later built-in replaces an earlier one of its kind', async () => {
  const server = await serve({ delay: 100, json: 1 });
  const api = createClient([standard({ timeout: 1 })]);
  const patient = api.use(timeout(60_000));
  expect(patient.plugins).toHaveLength(api.plugins.length);
  expect((await patient.get(server.url)).data).toBe(1);
});

test('the same plugin listed twice runs twice', async () => {
  const notes = [];
  const plugin = noting(notes, 'a');
  await stubbed([plugin, plugin]).client.get('https://h.test');
  expect(notes).toHaveLength(4);
});

test('a moved built-in keeps its call options, and the original stays where it was', async () => {
  const original = query({ a: 1 });
  const plugins = [query({ b: 2 }), at('wire', original)];
  expect(await urlOf(plugins, 'https://h.test/', { query: { c: 3 } })).toBe(
    'https://h.test/?b=2&a=1&c=3',
  );
  expect(createClient([json(), original]).plugins[0]).toBe(original);
});

test("moved headers leave the client's other defaults where they were", async () => {
  let seen;
  const look = (request, next) => {
    seen = [...request.headers.keys()];
    return next(request);
  };
  const { client, sent } = stubbed([headers({ a: '1' }), at('wire', headers({ b: '2' })), look]);
  await client.get('https://h.test');
  expect(seen).toEqual(['a']);
  expect(sent[0].headers.get('b')).toBe('2');
});

test.skipIf(production).each(['later', 'toString'])('at() refuses the stage %s', (stage) => {
  expect(() => at(stage, json())).toThrow(/'call', 'attempt' or 'wire'/);
});

test('next rejects, and never throws, when a plugin behind it throws', async () => {
  const recover = (request, next) =>
    next(request).catch(() => createResponse(request, { data: 1 }));
  const broken = () => {
    throw new Error('bug');
  };
  expect((await stubbed([recover, broken]).client.get('https://h.test')).data).toBe(1);
  expect((await failure(stubbed([broken]).client.get('https://h.test'))).message).toBe('bug');
});

test('only a reply made at wire passes the codecs', async () => {
  const parts = { status: 201, headers: { 'content-type': 'application/json' }, body: '[1]' };
  const answer = (request) => createResponse(request, parts);
  const atWire = await createClient([json(), at('wire', answer)]).get('https://h.test');
  expect(atWire).toMatchObject({ status: 201, ok: true, url: 'https://h.test', data: [1] });
  const atAttempt = await createClient([json(), answer]).get('https://h.test');
  expect(atAttempt.data).toBe(atAttempt.body);
});

test('createResponse() refuses a bad status, and an object as the body', () => {
  expect(() => createResponse({}, { status: 99 })).toThrow(RangeError);
  if (!production) expect(() => createResponse({}, { body: {} })).toThrow(/data/);
});

test('an adapter of your own gets decoding and limits through readResponse()', async () => {
  const adapter = (request) => readResponse(request, Response.json({ method: request.method }));
  const api = createClient([standard()], { adapter });
  expect((await api.put('https://h.test')).data).toEqual({ method: 'PUT' });
  expect((await failure(api.get('https://h.test', { sizeLimit: 3 }))).name).toBe('SizeLimitError');
});

test('headers moved to wire add no secret after a redirect to another origin', async () => {
  const hop = (request, next) => next({ ...request, crossOrigin: true });
  const { client, sent } = stubbed([hop, at('wire', headers({ 'x-api-key': '1', a: '2' }))]);
  await client.get('https://h.test');
  expect([...sent[0].headers.keys()]).toEqual(['a']);
});
