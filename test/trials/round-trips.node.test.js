// Round trips: what toroid sends, the parsers that servers use read back as it was given.
import { once } from 'node:events';
import busboy from 'busboy';
import fc from 'fast-check';
import qs from 'qs';
import { form, multipart, pathParams, query } from 'toroid';
import { describe, expect, test } from 'vitest';
import { streamOf } from '../support/helpers.js';
import { stubbed } from '../support/stub.js';
import { BASE } from './catalogue.js';
import { forAll } from './search.js';

const awkward = fc.constantFrom(...'ab1 &=+%#?/\\,;:."\'{}[]_-$é日😀\t\r\n');
const texts = fc.string({ unit: awkward, maxLength: 5 });
const names = (refused) => texts.filter((name) => name && !refused.test(name));

/** The request that `fetch` would make of a call. */
async function requestOf(plugin, url, options) {
  const { client, sent } = stubbed([plugin]);
  await client.post(url, options);
  return new Request(sent[0].url, sent[0]);
}

const SENDERS = {
  async query(fields, settings) {
    const { url } = await requestOf(query(undefined, settings), BASE, { query: fields });
    return new URL(url).search.slice(1);
  },
  form: async (fields, settings) =>
    (await requestOf(form(settings), BASE, { form: fields })).text(),
};

// To qs, brackets in a name are structure, and digits are an index. Nothing stands for an empty list.
const keys = names(/[[\]]|^\d+$/);
const scalars = fc.oneof(texts, fc.integer(), fc.boolean());
const recordOf = (values) => fc.dictionary(keys, values, { minKeys: 1, maxKeys: 3 });
// `a=1` is how a list of one is written too, in the formats that have no brackets.
const listOf = (values, minLength = 2) => fc.array(values, { minLength, maxLength: 3 });

/** Records, nested three deep, in which `lists(values)` makes the lists. */
function trees(lists, depth = 2) {
  const values = depth ? fc.oneof(scalars, trees(lists, depth - 1)) : scalars;
  return recordOf(fc.oneof(values, lists(values)));
}

function asText(value) {
  if (typeof value !== 'object') return `${value}`;
  if (Array.isArray(value)) return value.map(asText);
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, asText(each)]));
}

describe.each(Object.entries(SENDERS))('%s', (_name, send) => {
  test.each([
    [undefined, (values) => listOf(fc.oneof(values, listOf(scalars)))],
    ['indices', (values) => listOf(fc.oneof(values, listOf(scalars, 1)), 1)],
    // Neither can say where one record of a list ends.
    ['brackets', () => listOf(scalars, 1)],
    ['comma', () => listOf(scalars)],
  ])('with arrays: %s is read back by qs', (arrays, lists) =>
    forAll(trees(lists), 100, async (fields) => {
      const text = await send(fields, { arrays });
      expect(qs.parse(text, { depth: 20, comma: arrays === 'comma' }), text).toEqual(
        asText(fields),
      );
    }),
  );

  test('keeps pairs, and their order', () => {
    const pairs = fc.array(fc.tuple(fc.oneof(fc.constantFrom('a', 'b', '1'), names(/^$/)), texts));
    const shapes = fc.constantFrom(
      (list) => list,
      (list) => new URLSearchParams(list),
      (list) => `${new URLSearchParams(list)}`,
    );
    return forAll(fc.tuple(pairs, shapes), 100, async ([list, shape]) => {
      expect([...new URLSearchParams(await send(shape(list)))]).toEqual(list);
    });
  });
});

// A leading plus is no part of a name: `{+path}` keeps slashes.
test('a path parameter of any name is read back from its own segment', () =>
  forAll(fc.tuple(names(/[{}/\\?#\s]|^\+/), names(/^\.\.?$/)), 100, async ([name, value]) => {
    const params = { [name]: value };
    const { url } = await requestOf(pathParams(), `${BASE}/a/{${name}}/b`, { params });
    expect(new URL(url).pathname.split('/').map(decodeURIComponent)).toEqual(['', 'a', value, 'b']);
  }));

describe('multipart', () => {
  /** The parts as busboy reads them: `{ name, value }`, and for a file `filename` and `type`. */
  async function readBack(parts) {
    const request = await requestOf(multipart(), BASE, { multipart: parts });
    const headers = Object.fromEntries(request.headers);
    const parser = busboy({ headers, preservePath: true, defParamCharset: 'utf8' });
    const read = [];
    // busboy leaves the HTML standard's escapes in place.
    const unquote = (text) => text?.replace(/%(22|0D|0A|5C)/g, decodeURIComponent);
    parser.on('field', (name, value) => read.push({ name: unquote(name), value }));
    parser.on('file', (name, stream, { filename, mimeType: type }) => {
      const part = { name: unquote(name), filename: unquote(filename), type };
      read.push(
        stream.toArray().then((chunks) => ({ ...part, value: `${Buffer.concat(chunks)}` })),
      );
    });
    parser.end(Buffer.from(await request.arrayBuffer()));
    await once(parser, 'close');
    return Promise.all(read);
  }

  // busboy takes two backslashes for one, and browsers do not escape them.
  const labels = names(/\\[\\"]|%/);
  const contents = fc.oneof(texts, fc.constant('\r\n--\r\n\r\n'));
  const type = 'image/png';
  const parts = fc.oneof(
    fc.record({ name: labels, value: contents }),
    fc.record({ name: labels, value: contents, filename: labels, type: fc.constant(type) }),
  );

  const withFiles = (source) => (list) =>
    list.map(({ name, value, filename }) =>
      filename
        ? { name, filename, value: source(value), headers: { 'content-type': type } }
        : { name, value },
    );

  function asFormData(list) {
    const data = new FormData();
    for (const { name, value, filename } of list) {
      data.append(name, filename ? new File([value], filename, { type }) : value);
    }
    return data;
  }

  test.each([
    ['bytes', withFiles((value) => Buffer.from(value))],
    ['streams', withFiles((value) => streamOf(...value))],
    ['a FormData', asFormData],
  ])('made of %s is read back by busboy', (_what, shape) =>
    forAll(fc.array(parts, { minLength: 1, maxLength: 4 }), 50, async (list) => {
      expect(await readBack(shape(list))).toEqual(list);
    }),
  );

  test('an empty file input is read back with no file name', async () => {
    const data = new FormData();
    data.append('photo', new File([], ''));
    const [{ name, filename }] = await readBack(data);
    expect([name, filename]).toEqual(['photo', undefined]);
  });

  test("any character in a part's header is read, or refused", async () => {
    for (let code = 0; code < 128; code++) {
      const headers = { 'x-note': `a${String.fromCharCode(code)}b` };
      const outcome = await readBack([{ name: 'a', value: '1', headers }]).catch((error) => error);
      if (!(outcome instanceof TypeError)) {
        expect(outcome, `character ${code}`).toEqual([{ name: 'a', value: '1' }]);
      }
    }
  });
});
