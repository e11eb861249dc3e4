import { decode, encode } from '@msgpack/msgpack';
import { XMLParser } from 'fast-xml-parser';
import { codec, createClient, form, multipart, standard, xml } from 'toroid';
import { expect, test } from 'vitest';
import { failure } from '../../support/helpers.js';
import { production } from '../../support/runtime.js';
import { serve } from '../../support/server.js';

const settings = { option: 'msgpack', contentType: 'application/msgpack', encode, decode };
const api = createClient([
  standard({ retry: { delay: 1 } }),
  codec({ ...settings, types: ['application/x-msgpack'] }),
  xml({ parse: (text) => new XMLParser().parse(text, true) }),
  form(),
  multipart(),
]);
const typed = (type, body) => ({ headers: { 'content-type': type }, body });
const packed = (body) => serve(typed('application/msgpack', body));

test('MessagePack goes both ways, on each attempt', async () => {
  const value = { id: 7, name: 'é€', at: new Date(0), list: [null, 1.5] };
  const server = await serve([{ status: 503 }, typed('application/msgpack', encode(value))]);
  expect((await api.put(server.url, { msgpack: value })).data).toEqual(value);
  const sent = (await server.requests()).map((seen) => [
    seen.headers['content-type'],
    decode(seen.bytes),
  ]);
  expect(sent).toEqual(Array(2).fill(['application/msgpack', value]));
});

test.each([
  ['application/json', '{"a":1}', { a: 1 }],
  ['application/x-msgpack', encode({ a: 2 }), { a: 2 }],
  ['text/xml', '<a>3</a>', { a: 3 }],
  ['application/x-www-form-urlencoded', 'a=4', { a: '4' }],
  ['text/plain', 'a=5', 'a=5'],
  ['application/msgpack', '', undefined],
])('among several codecs, %s goes to its own', async (type, body, data) => {
  expect((await api.get((await serve(typed(type, body))).url)).data).toEqual(data);
});

test('a type that no codec takes stays bytes', async () => {
  const { data } = await api.get((await serve(typed('image/png', '{}'))).url);
  expect([...data]).toEqual([123, 125]);
});

test.each([{ json: 1 }, { multipart: { a: 1 } }, { body: 'x' }])(
  'msgpack with %j is refused',
  async (other) => {
    const server = await serve();
    const error = await failure(api.post(server.url, { msgpack: 1, ...other }));
    expect(error.message).toMatch(/with another body/);
    expect(await server.requests()).toEqual([]);
  },
);

test("a broken body is a DecodeError with the library's error as its cause", async () => {
  const error = await failure(api.get((await packed(encode({ a: 'text' }).subarray(0, 5))).url));
  expect(error.name).toBe('DecodeError');
  expect(error.message).toMatch(/not valid msgpack/);
  expect(error.cause).toBeInstanceOf(Error);
});

test.each([
  ['a word of the body', '{"password":"hunter2"}', 'hunter2'],
  ['a short body', '4821', '4821'],
  ['a short value', 'pin=4821;', '4821'],
])('a cause that quotes %s is left out', async (_name, body, secret) => {
  const refuse = () => Promise.reject(new Error(`Cannot read '${secret}'`));
  const client = api.use(codec({ ...settings, decode: refuse }));
  const error = await failure(client.get((await packed(body)).url));
  expect([error.name, error.cause]).toEqual(['DecodeError', undefined]);
});

test('a codec may work one way only, and must encode to a body', async () => {
  const { url } = await packed(encode(1));
  const using = (changes) => createClient([codec({ ...settings, ...changes })]);
  expect([...(await using({ decode: undefined }).get(url)).data]).toEqual([1]);
  await expect(using({ encode: undefined }).post(url, { msgpack: 1 })).rejects.toThrow(/no encode/);
  await expect(using({ encode: () => ({}) }).post(url, { msgpack: 1 })).rejects.toThrow(/return/);
});

test
  .skipIf(production)
  .each([
    { option: '' },
    { option: 'body' },
    { contentType: undefined },
    { encode: 1 },
    { decode: 1 },
    { types: 'application/cbor' },
  ])('the settings %j are refused at once', (changes) => {
  expect(() => codec({ ...settings, ...changes })).toThrow(TypeError);
});
