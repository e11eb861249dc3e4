import { beforeAll, describe, expect, test } from 'vitest';
import { failure } from '../support/helpers.js';
import { documentOf, integer, json, listOf, ok, openapiProject, record, text } from './project.js';

const { generate, load } = openapiProject();
const { headers, query, telemetry } = load('toroid');

const VALUES = ['blue', ['blue', 'black', 'brown'], { R: 100, G: 200, B: 150 }];
const color = { oneOf: [text, listOf(text), record({}, { additionalProperties: integer })] };

/** "Style Examples" of OpenAPI 3.1.1, for text, a list and an object, and the same for cookies. */
const TABLE = [
  ['path', 'matrix', false, ';color=blue', ';color=blue,black,brown', ';color=R,100,G,200,B,150'],
  [
    'path',
    'matrix',
    true,
    ';color=blue',
    ';color=blue;color=black;color=brown',
    ';R=100;G=200;B=150',
  ],
  ['path', 'label', false, '.blue', '.blue,black,brown', '.R,100,G,200,B,150'],
  ['path', 'label', true, '.blue', '.blue.black.brown', '.R=100.G=200.B=150'],
  ['path', 'simple', false, 'blue', 'blue,black,brown', 'R,100,G,200,B,150'],
  ['path', 'simple', true, 'blue', 'blue,black,brown', 'R=100,G=200,B=150'],
  ['header', 'simple', false, 'blue', 'blue,black,brown', 'R,100,G,200,B,150'],
  ['header', 'simple', true, 'blue', 'blue,black,brown', 'R=100,G=200,B=150'],
  ['query', 'form', false, 'color=blue', 'color=blue,black,brown', 'color=R,100,G,200,B,150'],
  ['query', 'form', true, 'color=blue', 'color=blue&color=black&color=brown', 'R=100&G=200&B=150'],
  [
    'query',
    'spaceDelimited',
    false,
    null,
    'color=blue%20black%20brown',
    'color=R%20100%20G%20200%20B%20150',
  ],
  [
    'query',
    'pipeDelimited',
    false,
    null,
    'color=blue%7Cblack%7Cbrown',
    'color=R%7C100%7CG%7C200%7CB%7C150',
  ],
  ['query', 'deepObject', true, null, null, 'color%5BR%5D=100&color%5BG%5D=200&color%5BB%5D=150'],
  ['cookie', 'form', false, 'color=blue', 'color=blue,black,brown', 'color=R,100,G,200,B,150'],
  [
    'cookie',
    'form',
    true,
    'color=blue',
    'color=blue; color=black; color=brown',
    'R=100; G=200; B=150',
  ],
];

const PLACES = {
  path: ['params', ({ path }) => path.split('/').at(-1)],
  query: ['query', ({ url }) => url.split('?')[1]],
  header: ['headers', (request) => request.headers.color],
  cookie: ['cookies', (request) => request.headers.cookie],
};

describe('styles', () => {
  let client;
  beforeAll(async () => {
    const operations = TABLE.map(([place, style, explode], index) => [
      `row${index}`,
      {
        at: `GET /${index}${place === 'path' ? '/{color}' : ''}`,
        parameters: [{ name: 'color', in: place, style, explode, schema: color }],
      },
    ]);
    client = await generate(documentOf(Object.fromEntries(operations)));
  });

  test.for(TABLE)(
    'in a %s, %s with explode: %s is written as the specification shows',
    async (row) => {
      const [place, , , ...expected] = row;
      const [option, read] = PLACES[place];
      // The client's own way with lists must have no say.
      const { api, sent } = await client.connect({}, query({}, { arrays: 'brackets' }));
      for (const [index, value] of VALUES.entries()) {
        if (expected[index] === null) continue;
        await api[`row${TABLE.indexOf(row)}`]({ [option]: { color: value } });
        expect(read(await sent())).toBe(expected[index]);
      }
    },
  );

  test('a value cannot add an item, a segment, a field or a cookie', async () => {
    const { api, sent } = await client.connect();
    await api.row1({ params: { color: ['a;b=/', '{c}?#'] } });
    expect((await sent()).url).toBe('/1/;color=a%3Bb%3D%2F;color=%7Bc%7D%3F%23');
    await api.row8({ query: { color: ['a,b', 'c&d=é'] } });
    expect((await sent()).url).toBe('/8?color=a%2Cb,c%26d%3D%C3%A9');
    await api.row13({ cookies: { color: 'a; admin=1' } });
    expect((await sent()).headers.cookie).toBe('color=a%3B%20admin%3D1');
  });

  test('a value that would change the path or split an item is refused', async () => {
    const { api, server } = await client.connect();
    await expect(api.row2({ params: { color: '.' } })).rejects.toThrow('invalid params.color');
    await expect(api.row4({ params: { color: [] } })).rejects.toThrow('invalid params.color');
    await expect(api.row10({ query: { color: ['a b'] } })).rejects.toThrow('holds the delimiter');
    expect(await server.requests()).toEqual([]);
  });

  test("a styled value replaces the client's default, and cookies join the client's", async () => {
    const plugins = [query({ color: 'red', key: 'k' }), headers({ cookie: 'session=s' })];
    const { api, sent } = await client.connect({}, plugins);
    await api.row8({ query: { color: ['a', 'b'] } });
    expect((await sent()).url).toBe('/8?color=a,b&key=k');
    await api.row13({ cookies: { color: 'a' } });
    expect((await sent()).headers.cookie).toBe('session=s; color=a');
  });

  test('observers see the template, not the values', async () => {
    const seen = [];
    const { api } = await client.connect(
      {},
      telemetry((event) => seen.push(event.request.template)),
    );
    await api.row0({ params: { color: 'blue' } });
    expect(seen).toContain('/0/{color}');
  });
});

describe('parameters', () => {
  const inPath = (name, more) => ({ name, in: 'path', required: true, schema: text, ...more });
  let client;
  beforeAll(async () => {
    const document = documentOf({
      search: {
        at: 'GET /search',
        parameters: [
          { name: 'next', in: 'query', allowReserved: true, schema: text },
          { name: 'filter', in: 'query', ...json(record({ tags: listOf(text) })) },
          { name: 'sort', in: 'query', schema: { enum: ['new', 'old'] } },
          { name: 'id', in: 'query', schema: { type: 'integer', format: 'int64' } },
        ],
      },
      file: { at: 'GET /files/{path}', parameters: [inPath('path', { 'x-multi-segment': true })] },
      proxy: { at: 'GET /proxy/{rest+}', parameters: [inPath('rest')] },
      odd: {
        at: 'GET /odd/{user.id}/{_b-c}/{undeclared}',
        parameters: [inPath('user.id'), inPath('_b-c'), inPath('unused')],
      },
      elsewhere: {
        at: 'GET //elsewhere.invalid/x?v=1&q={q}#two',
        parameters: [{ name: 'q', in: 'query', schema: text }],
      },
      traced: {
        parameters: [
          { name: 'X-Trace', in: 'header', required: true, schema: text },
          { name: 'X-Count', in: 'header', schema: integer },
        ],
        ...ok({}),
      },
    });
    document.paths['/search'].parameters = [
      { name: 'sort', in: 'query', required: true, schema: integer },
      { name: 'page', in: 'query', schema: integer },
    ];
    client = await generate(document);
  });

  test('allowReserved keeps reserved characters, but none that would end the value', async () => {
    const { api, sent } = await client.connect();
    await api.search({ query: { next: '/a:b?c=d,e@%2F 1%&x+#' } });
    expect((await sent()).url).toBe('/search?next=/a:b?c=d,e@%2F%201%25%26x%2B%23');
  });

  test('one with JSON content is sent as JSON, and a 64-bit id may be a bigint', async () => {
    const { api, sent } = await client.connect();
    await api.search({ query: { filter: { tags: ['a'] }, id: 2n ** 63n - 1n } });
    expect(decodeURIComponent((await sent()).url)).toBe(
      '/search?filter={"tags":["a"]}&id=9223372036854775807',
    );
  });

  test("an operation has its path's parameters, and its own replace them", async () => {
    const { api, sent } = await client.connect();
    await api.search({ query: { sort: 'new', page: 2 } });
    expect((await sent()).url).toBe('/search?sort=new&page=2');
    const error = await failure(api.search({ query: { sort: 'other', page: '2' } }));
    expect(error.issues.map(({ path }) => path[0].key)).toEqual(['sort', 'page']);
  });

  test('a path parameter spans segments where the document says so, but cannot climb', async () => {
    const { api, sent } = await client.connect();
    await api.file({ params: { path: 'a b/c?.txt' } });
    expect((await sent()).url).toBe('/files/a%20b/c%3F.txt');
    await api.proxy({ params: { rest: 'a/b' } });
    expect((await sent()).url).toBe('/proxy/a/b');
    await expect(api.file({ params: { path: 'a/../../b' } })).rejects.toThrow(TypeError);
  });

  test('each placeholder is filled, whatever its name, and what does not match is listed', async () => {
    const { api, sent } = await client.connect();
    await api.odd({ params: { 'user.id': 'a/b', '_b-c': 'c', undeclared: 'd' } });
    expect((await sent()).url).toBe('/odd/a%2Fb/c/d');
    expect(client.output).toMatch(/A placeholder has no parameter.*\n.*\/odd/);
    expect(client.output).toMatch(/A path parameter has no placeholder.*\n.*parameters > 2/);
  });

  test('a path cannot name a host, and keeps only the fixed part of its query', async () => {
    const { api, sent } = await client.connect();
    await api.elsewhere({ query: { q: 'a' } });
    expect((await sent()).url).toBe('/elsewhere.invalid/x?v=1&q=a');
  });

  test('headers come in any case or form, with others beside them and Accept', async () => {
    const { api, sent } = await client.connect({ json: {} });
    await api.traced({ headers: { 'X-Trace': 'a b/c', 'X-Count': 2, other: 'o' } });
    const expected = { 'x-trace': 'a b/c', 'x-count': '2', other: 'o', accept: 'application/json' };
    expect((await sent()).headers).toMatchObject(expected);
    await api.traced({ headers: new Headers({ 'x-trace': 't', Accept: 'text/csv' }) });
    expect((await sent()).headers).toMatchObject({ 'x-trace': 't', accept: 'text/csv' });
    await expect(api.traced()).rejects.toThrow('invalid request: X-Trace: Missing');
  });

  test('their types are checked', async () => {
    const code = `
      await api.search();
      await api.search({ query: { sort: 'new', page: undefined, id: 1n }, timeout: 5 });
      await api.traced({ headers: { 'X-Trace': 't', other: 'o' } });
      await api.file({ params: { path: 'a/b' } });
      // @ts-expect-error
      await api.search({ query: { sort: 'other' } });
      // @ts-expect-error
      await api.search({ query: { srot: 'new' } });
      // @ts-expect-error
      await api.traced();
      // @ts-expect-error
      await api.file({ params: {} });`;
    expect(await client.compile(code)).toBe('');
  });
});
