import { beforeAll, expect, test } from 'vitest';
import { collect, failure } from '../support/helpers.js';
import { documentOf, integer, json, listOf, openapiProject, record, text } from './project.js';

const { generate, load } = openapiProject();

const giving = (type, schema) => ({ content: { [type]: { schema } } });
const typed = (type, body, status) => ({ status, body, headers: { 'content-type': type } });
const Tick = record({ n: integer });
const Problem = giving('application/problem+json', record({ title: text }));
const EVENTS = 'text/event-stream';

let client;
beforeAll(async () => {
  const envelope = record({ 'event?': text, data: { ...text, contentSchema: Tick } });
  const operations = {
    pay: {
      responses: {
        200: json(record({ id: text })),
        204: {},
        402: json(record({ code: text })),
        404: { description: 'No body' },
        '5xx': Problem,
        default: json(text),
      },
    },
    moved: { responses: { 302: {}, default: Problem } },
    remove: { responses: { 204: {} } },
    either: {
      responses: {
        200: { content: { 'application/xml': {}, 'application/vnd.a+json': { schema: Tick } } },
      },
    },
    report: { responses: { 200: giving('application/pdf'), 400: Problem } },
    feed: { responses: { 200: giving('application/atom+xml', Tick), 400: Problem } },
    ticks: { at: 'GET /ticks', responses: { 200: giving(EVENTS, Tick), 400: Problem } },
    words: { responses: { 200: giving(EVENTS, text) } },
    wrapped: { responses: { 200: { content: { [EVENTS]: { itemSchema: envelope } } } } },
    rows: { responses: { 200: giving('application/jsonl', listOf(Tick)) } },
    chat: {
      requestBody: json(record({ 'stream?': { type: 'boolean' } })),
      responses: {
        200: {
          content: {
            ...json(listOf(Tick)).content,
            [EVENTS]: { schema: { oneOf: [Tick, { enum: ['[DONE]'] }] } },
          },
        },
      },
    },
  };
  client = await generate(documentOf(operations));
});

test('each success has its schema, and one with no body gives undefined', async () => {
  const { api } = await client.connect([{ json: { id: 'a' } }, { status: 204 }, { json: {} }]);
  expect([await api.pay(), await api.pay()]).toEqual([{ id: 'a' }, undefined]);
  await expect(api.pay()).rejects.toThrow('invalid response: id');
});

test.for([
  [402, { code: 'c' }, 402],
  [402, { title: 't' }, undefined],
  [404, undefined, 404],
  [503, { title: 't' }, '5XX'],
  [418, 'teapot', 'default'],
])('a %i with %j is the failure %s', async ([status, body, expected]) => {
  const { api } = await client.connect({ status, json: body });
  const error = await failure(api.pay());
  const keys = [402, 404, '5XX', 'default'].filter((key) => api.pay.failedWith(error, key));
  expect([error.name, error.data, keys]).toEqual(['HttpError', body, expected ? [expected] : []]);
});

test('validate({ onMismatch }) hands a misfit on', async () => {
  const seen = [];
  const onMismatch = (error) => seen.push(error.name);
  const { api } = await client.connect(
    { json: { id: 1 } },
    load('toroid').validate({ onMismatch }),
  );
  expect([await api.pay(), seen]).toEqual([{ id: 1 }, ['ValidationError']]);
});

test('Accept asks for JSON where there is a choice, which is listed', async () => {
  const { api, sent } = await client.connect({ json: { n: 1 } });
  await api.either();
  expect((await sent()).headers.accept).toBe('application/vnd.a+json');
  expect(client.output).toMatch(/Of a reply's several formats.*\n.*\/either/);
});

test('bytes come as a Blob and XML as text, while errors are still decoded', async () => {
  const problem = typed('application/problem+json', '{"title":"t"}', 400);
  const { api } = await client.connect({
    '/report': [typed('application/pdf', Uint8Array.of(255, 0)), problem],
    '/feed': [typed('application/atom+xml', '<é/>'), typed('application/atom+xml', ''), problem],
  });
  expect(await api.report()).toMatchObject({ type: 'application/pdf', size: 2 });
  expect([await api.feed(), await api.feed()]).toEqual(['<é/>', '']);
  for (const get of [api.report, api.feed])
    expect(get.failedWith(await failure(get()), 400)).toBe(true);
});

test('an event stream gives checked events, and typed errors', async () => {
  const { api } = await client.connect([
    typed(EVENTS, 'event: tick\ndata: {"n":1}\n\n'),
    typed(EVENTS, 'data: {"n":"x"}\n\n'),
    typed('application/problem+json', '{"title":"t"}', 400),
  ]);
  const read = () => collect(api.ticks({ reconnect: false }));
  expect(await read()).toMatchObject([{ event: 'tick', data: { n: 1 } }]);
  await expect(read()).rejects.toThrow('invalid response');
  expect(api.ticks.failedWith(await failure(read()), 400)).toBe(true);
});

test('a schema may describe the text of an event, or the whole event', async () => {
  const { api } = await client.connect(typed(EVENTS, 'data: {"n":1}\n\n'));
  expect(await collect(api.words())).toMatchObject([{ data: '{"n":1}' }]);
  expect(await collect(api.wrapped())).toMatchObject([{ data: { n: 1 } }]);
});

test('JSON lines give checked items', async () => {
  const { api, sent } = await client.connect([
    typed('application/jsonl', '{"n":1}\n{"n":2}\n'),
    typed('application/jsonl', '{}\n'),
  ]);
  expect(await collect(api.rows())).toEqual([{ n: 1 }, { n: 2 }]);
  expect((await sent()).headers.accept).toBe('application/jsonl');
  await expect(collect(api.rows())).rejects.toThrow('invalid response');
});

test('an operation that offers JSON and a stream has an endpoint for each', async () => {
  const { api, sent } = await client.connect([
    { json: [{ n: 1 }] },
    typed(EVENTS, 'data: {"n":1}\n\ndata: [DONE]\n\n'),
  ]);
  expect(await api.chat()).toEqual([{ n: 1 }]);
  expect(await collect(api.chatStream({ json: { stream: true } }))).toMatchObject([
    { data: { n: 1 } },
  ]);
  expect(await sent()).toMatchObject({ text: '{"stream":true}', headers: { accept: EVENTS } });
});

test('results, items and errors have their types', async () => {
  const code = `
    is<{ id: string } | undefined>()(await api.pay());
    is<void>()(await api.remove());
    is<unknown>()(await api.moved());
    is<Blob>()(await api.report());
    is<string>()(await api.feed());
    for await (const { data } of api.ticks({ reconnect: 2 })) is<{ n: number }>()(data);
    for await (const { data } of api.words()) is<string>()(data);
    for await (const row of api.rows()) is<{ n: number }>()(row);
    declare const error: unknown;
    if (api.pay.failedWith(error, 402)) is<string>()(error.data.code);
    if (api.pay.failedWith(error, 503)) is<string>()(error.data.title);
    if (api.pay.failedWith(error, 'default')) is<string>()(error.data);`;
  expect(await client.compile(code)).toBe('');
});
