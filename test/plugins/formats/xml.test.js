import { XMLBuilder, XMLParser } from 'fast-xml-parser';
import { createClient, standard, xml } from 'toroid';
import { expect, test } from 'vitest';
import { encode, failure } from '../../support/helpers.js';
import { production } from '../../support/runtime.js';
import { serve } from '../../support/server.js';

const parser = new XMLParser({ ignoreDeclaration: true });
const builder = new XMLBuilder();
const api = createClient([
  standard({ retry: false }),
  xml({
    parse: (text) => parser.parse(text, true),
    stringify: (value) => builder.build(value),
    types: ['application/x-feed'],
  }),
]);
const bare = createClient([standard(), xml()]);
const typed = (type, body, status) => serve({ status, headers: { 'content-type': type }, body });

test('a value goes out as XML, and XML comes back as a value', async () => {
  const server = await typed('application/xml', '<user><id>7</id><name>é &amp; €</name></user>');
  const { data } = await api.post(server.url, { xml: { user: { name: '<é>' } } });
  expect(data).toEqual({ user: { id: 7, name: 'é & €' } });
  const [{ headers, text }] = await server.requests();
  expect(headers['content-type']).toBe('application/xml');
  expect(text).toBe('<user><name>&lt;é&gt;</name></user>');
});

test.each([
  'text/xml',
  'Application/XML; charset=utf-8',
  'application/atom+xml',
  'application/x-feed',
])('%s is XML', async (type) => {
  expect((await api.get((await typed(type, '<a>1</a>')).url)).data).toEqual({ a: 1 });
});

test("text and bytes are sent as they are, under the call's own type", async () => {
  const server = await serve();
  await api.post(server.url, { xml: '<a/>', headers: { 'content-type': 'text/xml' } });
  await bare.post(server.url, { xml: encode('<b/>') });
  expect(
    (await server.requests()).map((seen) => [seen.headers['content-type'], seen.text]),
  ).toEqual([
    ['text/xml', '<a/>'],
    ['application/xml', '<b/>'],
  ]);
});

test('with no parser, data is the text', async () => {
  expect((await bare.get((await typed('application/xml', '<a>€</a>')).url)).data).toBe('<a>€</a>');
});

test.each([
  [{ a: 1 }, /stringify/],
  [null, /invalid value/],
  ['<?xml version="1.0" encoding="ISO-8859-1"?><a>é</a>', /UTF-8/],
])('xml: %j is refused before anything is sent', async (value, message) => {
  const server = await serve();
  const error = await failure(bare.post(server.url, { xml: value }));
  expect([error.name, error.message]).toEqual(['TypeError', expect.stringMatching(message)]);
  expect(await server.requests()).toEqual([]);
});

test('a 200 with broken XML is a DecodeError that does not quote it', async () => {
  const error = await failure(api.get((await typed('text/xml', '<hunter2><b></hunter2>')).url));
  expect(error.name).toBe('DecodeError');
  expect(`${error.stack} ${error.cause}`).not.toContain('hunter2');
});

test('an error status holds its XML as data, or the text if that is broken', async () => {
  const dataOf = async (body) =>
    (await failure(api.get((await typed('text/xml', body, 500)).url))).response.data;
  expect(await dataOf('<fault>busy</fault>')).toEqual({ fault: 'busy' });
  expect(await dataOf('<p>oops')).toBe('<p>oops');
});

test.skipIf(production)('settings are checked at once', () => {
  expect(() => xml({ parse: parser })).toThrow(/parse must be a function/);
  expect(() => xml({ stringify: builder })).toThrow(/stringify must be a function/);
});
