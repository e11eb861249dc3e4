import { createClient, http, json, standard, text } from 'toroid';
import { expect, test } from 'vitest';
import { failure } from '../../support/helpers.js';
import { production, runtime } from '../../support/runtime.js';
import { serve } from '../../support/server.js';
import { stubbed } from '../../support/stub.js';

const typed = (type, body, status) => ({ status, headers: { 'content-type': type }, body });
const get = async (reply, options, client = http) => client.get((await serve(reply)).url, options);

test.each([0, false, null, '', { a: ['€'] }])('json: %j is sent as that literal', async (value) => {
  const server = await serve();
  await http.post(server.url, { json: value });
  const [{ text, headers }] = await server.requests();
  expect([text, headers['content-type']]).toEqual([JSON.stringify(value), 'application/json']);
});

test.each([
  ['application/merge-patch+json', undefined, 'application/merge-patch+json'],
  ['text/plain', undefined, 'text/plain'],
  [undefined, 'application/vnd.api+json', 'application/vnd.api+json'],
  [undefined, 'application/x-amz-json-1.1', 'application/x-amz-json-1.1'],
  [undefined, 'text/plain', 'text/plain'],
  [undefined, 'application/xml', 'application/json'],
])(
  'with the call saying %s and a default of %s, JSON goes as %s',
  async (own, preset, expected) => {
    const server = await serve();
    const api = createClient([standard({ headers: { 'content-type': preset } })]);
    await api.patch(server.url, { json: {}, headers: own && { 'Content-Type': own } });
    expect((await server.requests())[0].headers['content-type']).toBe(expected);
  },
);

test.each([
  { json: 1, body: 'x' },
  { json: () => {} },
  { json: 1n },
  ...(production ? [] : [{ responseType: 'document' }]),
])('options that cannot be honoured (%#) are a TypeError, and send nothing', async (options) => {
  const { client, sent } = stubbed([standard()]);
  await expect(client.put('https://h.test', options)).rejects.toThrow(TypeError);
  expect(sent).toEqual([]);
});

test.each(['Application/JSON; Charset="UTF-8"', 'application/problem+json'])(
  '%s is JSON',
  async (type) => expect((await get(typed(type, '["€"]'))).data).toEqual(['€']),
);

test('an empty body gives undefined', async () => {
  const headers = { 'content-type': 'application/json' };
  expect((await get({ headers, chunks: [] })).data).toBeUndefined();
  expect((await get({ status: 204 })).data).toBeUndefined();
  const server = await serve({ json: { a: 1 } });
  expect((await http.head(server.url)).data).toBeUndefined();
});

test('a body with no type is JSON if it parses, and else stays bytes', async () => {
  expect((await get({ body: '{"a":1}' })).data).toEqual({ a: 1 });
  const response = await get({ body: 'hello' });
  expect(response.data).toBe(response.body);
});

test('text is decoded as text, and another type stays bytes', async () => {
  expect((await get(typed('text/csv', '1'))).data).toBe('1');
  const response = await get(typed('application/octet-stream', '1'));
  expect(response.data).toBe(response.body);
});

test('a 200 with broken JSON is a DecodeError that holds the reply, tried once', async () => {
  const server = await serve(typed('application/json', '{"a":'));
  const error = await failure(http.get(server.url));
  expect(error).toMatchObject({ name: 'DecodeError', response: { status: 200 } });
  expect(await server.requests()).toHaveLength(1);
});

test('a 502 labelled JSON that holds HTML is an HttpError, with the text', async () => {
  const error = await failure(get(typed('application/json', '<h1>', 502), { retry: 0 }));
  expect(error).toMatchObject({ name: 'HttpError', status: 502, response: { data: '<h1>' } });
});

test.each([
  ['json()', createClient([json()])],
  ['text()', createClient([text()])],
  ['standard()', http],
])('responseType overrides the content type with %s', async (_name, client) => {
  const as = async (responseType, type, body = '[1]') =>
    (await get(typed(type, body), { responseType }, client)).data;
  expect(await as('json', 'text/plain')).toEqual([1]);
  expect(await as('text', 'application/json')).toBe('[1]');
  expect(await as('text', 'application/json', '')).toBe('');
  expect([...(await as('bytes', 'application/json'))]).toEqual([91, 49, 93]);
  expect((await failure(as('json', 'text/plain', '['))).name).toBe('DecodeError');
});

test('parse, stringify and types take the place of the defaults', async () => {
  const server = await serve(typed('text/javascript', '1'));
  const api = http.use(
    json({ parse: BigInt, stringify: (value) => `"${value}"`, types: ['Text/JavaScript'] }),
  );
  expect((await api.post(server.url, { json: 2n })).data).toBe(1n);
  expect((await server.requests())[0].text).toBe('"2"');
});

test('parse: false only encodes', async () => {
  const response = await get({ json: 1 }, {}, createClient([json({ parse: false })]));
  expect(response.data).toBe(response.body);
});

test('UTF-8 labelled as ASCII, and big-endian UTF-16 with no mark, are not garbled', async () => {
  expect((await get(typed('text/plain; charset=us-ascii', 'café'))).data).toBe('café');
  const bigEndian = Uint8Array.of(0, 104, 0, 105);
  expect((await get(typed('text/plain; charset=utf-16', bigEndian))).data).toBe('hi');
});

test('labelled text may start with a control character', async () => {
  expect((await get(typed('text/plain; charset=utf-8', '1\x01a'))).data).toBe('1\x01a');
});

test('unlabelled UTF-16 that happens to be valid UTF-8 is a DecodeError', async () => {
  const cyrillic = Uint8Array.of(0x34, 0x04, 0x30, 0x04);
  expect((await failure(get(typed('text/plain', cyrillic)))).message).toContain('charset');
});

test.each(['', '\ufeff'])(
  'a replacement character that the server really sent is kept, after %j',
  async (mark) => {
    const headers = { 'content-type': 'application/json; charset=iso-8859-1' };
    const { client } = stubbed([json()], () => new Response(`${mark}"é\ufffd"`, { headers }));
    expect((await client.get('https://h.test')).data).toBe('é\ufffd');
  },
);

test.skipIf(production).each([
  // Bun's FormData has a `toJSON`, and so loses nothing.
  ...(runtime === 'bun' ? [] : [['a FormData', () => new FormData()]]),
  ['a Map', () => new Map([['a', 1]])],
  ['a Set in a record', () => ({ tags: new Set([1]) })],
  ['a promise in a list', () => [Promise.resolve(1)]],
])('%s, which would be sent as {}, is refused unless stringify is given', async (_what, value) => {
  const { client, sent } = stubbed([json()]);
  await expect(client.post('https://h.test', { json: value() })).rejects.toThrow(TypeError);
  await client.use(json({ stringify: () => '1' })).post('https://h.test', { json: value() });
  expect(sent.map(({ body }) => body)).toEqual(['1']);
});

test('empty records, instances and dates are sent as JSON has them', async () => {
  const { client, sent } = stubbed([json()]);
  const value = [{}, Object.create(null), new (class Empty {})(), new Date(0), '{}', []];
  await client.post('https://h.test', { json: value });
  expect(sent[0].body).toBe(JSON.stringify(value));
});

test('of two Content-Type headers the last counts', async () => {
  expect((await get(typed(['text/html', 'application/json'], '[1]'))).data).toEqual([1]);
});

test('a space before the charset does not hide it', async () => {
  const reply = typed('text/plain; charset= gbk', Uint8Array.of(0xd6, 0xd0));
  expect((await get(reply)).data).toBe('中');
});

test.each(['zstd', 'gzip, gzip'])('a body that is still %s says so', async (coding) => {
  const headers = new Headers({ 'content-type': 'application/json', 'content-encoding': coding });
  const arrayBuffer = async () => Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd).buffer;
  const { client } = stubbed([json()], () => ({ ok: true, status: 200, headers, arrayBuffer }));
  const { name, message } = await failure(client.get('https://h.test'));
  expect([name, message]).toEqual(['DecodeError', expect.stringContaining(coding)]);
  expect(message).not.toContain('charset');
});

test("responseType: 'blob' gives a Blob of the reply's type, and still decodes an error", async () => {
  const { data } = await get(typed('application/json', '[1]'), { responseType: 'blob' });
  expect([data.type, await data.text()]).toEqual([
    expect.stringMatching(/^application.json/),
    '[1]',
  ]);
  expect((await get({ status: 204 }, { responseType: 'blob' })).data.size).toBe(0);
  const error = await failure(get(typed('application/json', '[2]', 404), { responseType: 'blob' }));
  expect(error.data).toEqual([2]);
});
