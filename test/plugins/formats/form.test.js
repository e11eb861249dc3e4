import fc from 'fast-check';
import { createClient, form, standard } from 'toroid';
import { expect, test } from 'vitest';
import { failure, streamOf } from '../../support/helpers.js';
import { production } from '../../support/runtime.js';
import { serve } from '../../support/server.js';
import { stubbed } from '../../support/stub.js';

const TYPE = 'application/x-www-form-urlencoded';
const api = createClient([standard({ retry: { delay: 1 } }), form()]);

async function encoded(fields, settings) {
  const { client, sent } = stubbed([form(settings)]);
  await client.post('http://h.test/', { form: fields });
  return sent[0].body;
}

async function decoded(body, type = TYPE, options = {}) {
  const reply = () => new Response(body, { headers: { 'content-type': type } });
  return (await stubbed([form()], reply).client.get('http://h.test/', options)).data;
}

test('a form is sent whole on each attempt, and a form reply is decoded', async () => {
  const reply = { headers: { 'content-type': TYPE }, body: 'token=a+b%E2%82%AC&s=1&s=2' };
  const server = await serve([{ status: 503 }, reply]);
  const fields = { a: 'x y&=€', b: [1, 2], c: { d: false }, e: null, f: new Date(0) };
  const { data } = await api.put(server.url, { form: fields });
  expect(data).toStrictEqual({ token: 'a b€', s: ['1', '2'] });
  const text = 'a=x%20y%26%3D%E2%82%AC&b=1&b=2&c%5Bd%5D=false&f=1970-01-01T00%3A00%3A00.000Z';
  const sent = (await server.requests()).map((seen) => [seen.headers['content-type'], seen.text]);
  expect(sent).toEqual(Array(2).fill([TYPE, text]));
});

test.each([
  ['brackets', 'a%5B%5D=1&a%5B%5D=2'],
  ['indices', 'a%5B0%5D=1&a%5B1%5D=2'],
  ['comma', 'a=1,2'],
])('arrays: %s', async (arrays, text) => {
  expect(await encoded({ a: [1, 2] }, { arrays })).toBe(text);
});

test('pairs keep their order, and text is sent as it is', async () => {
  const params = new URLSearchParams('b=1&a=2&b=3');
  expect(await encoded(params)).toBe('b=1&a=2&b=3');
  expect(await encoded([...params])).toBe('b=1&a=2&b=3');
  expect(await encoded(new Map([['a', [1, 2]]]))).toBe('a=1&a=2');
  expect(await encoded('a=%E9')).toBe('a=%E9');
});

test.each([
  ['a Blob', () => ({ a: [{ b: new Blob(['x']) }] }), /use multipart/],
  ['bytes', () => ({ a: new ArrayBuffer(1) }), /use multipart/],
  ['a stream', () => ({ a: streamOf('x') }), /use multipart/],
  ['a bare Blob', () => new Blob(['x']), /use multipart/],
  ['a number', () => 1, /use a record/],
  ['a list of names', () => ['ab'], /use a record/],
  ['an iterator', () => new Map([['a', 1]]).entries(), /use a record/],
])('%s in a form is refused, not left out', async (_name, fields, message) => {
  const error = await failure(encoded(fields()));
  expect([error.name, error.message]).toEqual(['TypeError', expect.stringMatching(message)]);
});

test.skipIf(production)('an unknown array format is refused at once', () => {
  expect(() => form({ arrays: 'csv' })).toThrow(/arrays must be one of/);
});

test('odd replies decode as browsers decode them', async () => {
  expect(await decoded('a&&b=1=2&c=100%&d=%zz%41')).toEqual({
    a: '',
    b: '1=2',
    c: '100%',
    d: '%zzA',
  });
  const data = await decoded('__proto__=a&__proto__=b&constructor=c');
  expect(Object.keys(data)).toEqual(['__proto__', 'constructor']);
  expect(Object.getPrototypeOf(data)).toBe(Object.prototype);
});

test('escapes that are not UTF-8 need a charset, and are never garbled', async () => {
  expect(await decoded('a=caf%E9', `${TYPE}; charset=iso-8859-1`)).toEqual({ a: 'café' });
  expect(await decoded('a=caf%C3%A9', `${TYPE}; charset=iso-8859-1`)).toEqual({ a: 'café' });
  expect(await decoded('a=%83A', TYPE, { charset: 'shift_jis' })).toEqual({ a: 'ア' });
  const error = await failure(decoded('a=caf%E9'));
  expect([error.name, error.message]).toEqual(['DecodeError', expect.stringMatching(/charset/)]);
});

test('any pairs reach URLSearchParams, and come back, unchanged', async () => {
  const text = fc.string({ unit: 'binary' });
  const pairs = fc.uniqueArray(fc.tuple(text, text), { minLength: 1, selector: ([name]) => name });
  const property = fc.asyncProperty(pairs, async (fields) => {
    const body = await encoded(fields);
    expect([...new URLSearchParams(body)]).toEqual(fields);
    expect(await decoded(body)).toEqual(Object.fromEntries(fields));
  });
  await fc.assert(property, { seed: 1 });
});

test('any reply gives what URLSearchParams gives, or a DecodeError where that garbles', async () => {
  const unit = fc.constantFrom('%', '%C3', '%A9', '%2B', '4', 'a', '=', '&', '+');
  const property = fc.asyncProperty(fc.string({ unit, minLength: 1 }), async (body) => {
    const expected = [...new URLSearchParams(body)];
    if (expected.join().includes('\ufffd')) {
      expect((await failure(decoded(body))).name).toBe('DecodeError');
    } else {
      const data = Object.entries(await decoded(body));
      const pairs = data.flatMap(([name, value]) => [value].flat().map((item) => [name, item]));
      expect(pairs.sort()).toEqual(expected.sort());
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

test.each(['%', '%41', '=', 'a=1&', '%4 '])('1 MB of %j is read in linear time', async (unit) => {
  const data = await decoded(unit.repeat(1e6 / unit.length));
  expect(Object.keys(data)).toHaveLength(1);
});
