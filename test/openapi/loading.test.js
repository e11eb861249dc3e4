import { existsSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { serve } from '../support/server.js';
import { documentOf, ok, openapiProject, record, ref, text } from './project.js';

const { attempt, command, folder, generate } = openapiProject();

const referring = ($ref) => documentOf({ get: ok({ $ref }) });

describe.concurrent('files', () => {
  test('a document may be several files, JSON and YAML, that refer to each other', async () => {
    const paths = { '/pets': { $ref: 'paths/all pets.yaml' } };
    const files = {
      'paths/all pets.yaml':
        "get: { operationId: list, responses: { 200: { $ref: '../replies.json#/a~1b' } } }",
      'replies.json': { 'a/b': ok({ $ref: 'models/pet.yml' }).responses[200] },
      'models/pet.yml':
        "required: [id]\nproperties: { id: { type: integer }, mother: { $ref: '#' } }",
    };
    const client = await generate(
      documentOf({}, { Animal: { $ref: 'models/pet.yml' } }, { paths }),
      { files },
    );
    const { api } = await client.connect({ json: { id: 1, mother: {} } });
    await expect(api.list()).rejects.toThrow('mother.id: Missing');
    expect(client.read('out/index.d.ts')).toContain('mother?: Animal');
  });

  test('a byte-order mark and UTF-16 are read, and other encodings refused', async () => {
    const source = `\ufeff${JSON.stringify(documentOf({ créer: {} }))}`;
    const client = await generate(source);
    writeFileSync(client.path('api.json'), source, 'utf16le');
    expect((await client.again('--check')).code).toBe(0);
    writeFileSync(client.path('api.json'), source.slice(1), 'latin1');
    expect((await client.again()).output).toMatch(/api\.json:1:\d+: not UTF-8/);
  });

  test('a bare YAML scalar that stands for text keeps its spelling', async () => {
    const source = `openapi: 3.0.3
servers: [{ url: 'https://api.test/{v}', variables: { v: { default: 1.0 } } }]
x-text: &text { type: string, enum: [1.10, 007, True, 12345678901234567890] }
paths: { /a: { get: { parameters: [
  { name: v, in: query, schema: { <<: *text } },
  { name: n, in: query, schema: { enum: [1.50] } } ] } } }`;
    const client = await generate(source, { main: 'api.yaml' });
    expect(client.output).toContain('https://api.test/1.0');
    const { api, sent } = await client.connect();
    for (const v of ['1.10', '007', 'True', '12345678901234567890']) {
      await api.getA({ query: { v, n: 1.5 } });
      expect((await sent()).url).toContain(`v=${v}&n=1.5`);
    }
  });

  test('a key that JSON has twice is listed, in whichever file', async () => {
    const source = `{ "openapi": "3.1.0", "x": ["a", "a", "\\"}{", { "x": 1 }], "paths": {
      "/a": { "get": {} },
      "/a": { "$ref": "more.json" } } }`;
    const { output } = await generate(source, { files: { 'more.json': '{"put":{},"put":{}}' } });
    expect(output.match(/\w+\.json:\d.*/g)).toEqual(['api.json:3 at "/a"', 'more.json:1 at "put"']);
  });

  test('a web page in place of the document is named as one', async () => {
    const { output } = await attempt('<!doctype html><title>Docs</title>', { main: 'docs' });
    expect(output).toContain('this is HTML');
  });

  test('a broken schema that nothing uses does not stop the search for children', async () => {
    const schemas = {
      Pet: record({ kind: text }, { discriminator: { propertyName: 'kind' } }),
      Gone: { $ref: 'gone.json' },
      Orphan: { allOf: [{ $ref: 'gone.json' }] },
    };
    const { output } = await generate(documentOf({ get: ok(ref('Pet')) }, schemas));
    expect(output).toContain('schemas > Orphan');
  });

  test('YAML aliases that nest or loop are written once', async () => {
    const levels = Array.from(
      { length: 30 },
      (_, n) => `  - &s${n + 1} { properties: { a: *s${n}, b: *s${n} } }`,
    );
    const source = `openapi: 3.0.3\nx-parts:\n  - &s0 { properties: { self: *s0 } }\n${levels.join('\n')}
paths: { /a: { get: { responses: { 200: { content: { application/json: { schema: *s30 } } } } } } }`;
    const client = await generate(source, { main: 'api.yaml' });
    expect(client.read('out/index.d.ts').length).toBeLessThan(10_000);
  });

  test('fields that extend a schema are written once, however deep the chain', async () => {
    const level = (n) => ({ allOf: [ref(`L${n}`), record({ more: text })] });
    const levels = Array.from({ length: 30 }, (_, n) => [
      `L${n + 1}`,
      record({ a: level(n), b: level(n) }),
    ]);
    const client = await generate(
      documentOf({ a: ok(ref('L30')) }, { L0: record({ a: text }), ...Object.fromEntries(levels) }),
    );
    expect(client.read('out/index.d.ts').length).toBeLessThan(10_000);
  });

  test('a $ref leaves the folder only with --allow, by whatever way', async () => {
    const files = { 'private/secret.json': { const: 'hunter2' } };
    const first = await attempt(referring('../private/secret.json'), {
      main: 'docs/api.json',
      files,
    });
    const secret = first.path('private/secret.json');
    symlinkSync(secret, first.path('docs/link.json'));
    for (const $ref of ['%2e%2e/private/secret.json', 'link.json', pathToFileURL(secret).href]) {
      writeFileSync(first.path('docs/api.json'), JSON.stringify(referring($ref)));
      expect((await first.again()).output).toContain(`add --allow ${join(first.name, 'private')}`);
    }
    expect([first.code, existsSync(first.path('out'))]).toEqual([1, false]);
    await first.again('--allow', `${first.name}/private`);
    expect(first.read('out/index.js')).toContain('hunter2');
  });

  test('a reference that the client does not need may be broken', async () => {
    const { code } = await attempt(
      documentOf({ get: ok({ ...text, example: { $ref: 'gone.json' } }) }),
    );
    expect(code).toBe(0);
  });
});

describe.concurrent('the network', () => {
  let count = 0;
  const fetching = (url, ...flags) =>
    command('openapi', url, '--out', `remote${count++}`, ...flags);

  test("a URL is read, with the files on its origin, and completes the server's", async () => {
    const document = { ...referring('../pet.json'), servers: [{ url: 'v1' }] };
    const server = await serve({
      '/docs/api.json': { json: document },
      '/pet.json': { json: text },
    });
    const { output } = await fetching(`${server.url}/docs/api.json?token=hunter2`);
    expect(output).toContain(`baseUrl: '${server.url}/docs/v1'`);
    expect(output).not.toContain('hunter2');
  });

  test('a local document reaches the network only with --allow', async () => {
    const server = await serve({ json: text });
    const { origin } = new URL(server.url);
    const first = await attempt(referring(`${server.url}/pet.json`));
    expect(first.output).toContain(`add --allow ${origin}`);
    expect(await server.requests()).toEqual([]);
    expect((await first.again('--allow', origin)).code).toBe(0);
  });

  test('a $ref or a redirect leaves the origin only with --allow', async () => {
    const server = await serve(({ otherUrl }) => ({
      '/api.json': { json: referring(`${otherUrl}/far.json`) },
      '/moved.json': { status: 302, headers: { location: `${otherUrl}/far.json` } },
      '/far.json': { json: documentOf({}) },
    }));
    const { origin } = new URL(server.otherUrl);
    for (const path of ['/api.json', '/moved.json']) {
      expect((await fetching(server.url + path)).output).toContain(`add --allow ${origin}`);
    }
    expect((await server.requests()).map(({ path }) => path)).not.toContain('/far.json');
    expect((await fetching(`${server.url}/moved.json`, '--allow', origin)).code).toBe(0);
  });

  test('a document from the network never reads a local file', async () => {
    const server = await serve({
      json: referring(pathToFileURL(join(folder, 'package.json')).href),
    });
    expect((await fetching(server.url, '--allow', '.')).output).toContain(
      'may not read local files',
    );
  });

  test('a failed download names its status', async () => {
    const server = await serve({ status: 404 });
    expect(await fetching(server.url)).toMatchObject({
      code: 1,
      output: expect.stringContaining('404'),
    });
  });
});

describe.concurrent('a broken document gets a message with the place', () => {
  const yaml = { main: 'api.yaml' };
  const within = (operation) => documentOf({ a: operation });

  test.for([
    ['bad JSON', ['{\n  "openapi": tru\n}'], 'api.json:2:17: not valid JSON'],
    ['JSON that is cut', ['{\n"a": [1,'], 'api.json:2:9: not valid JSON'],
    ['bad YAML', ['openapi: 3.0.0\npaths:\n  a: 1\n b: 2', yaml], 'api.yaml:4:2: not valid YAML'],
    ['a YAML tag', ['openapi: !!js/function "x"', yaml], 'api.yaml:1:'],
    ['an empty file', ['', yaml], 'api.yaml: not'],
    ['another kind of file', [{ name: 'x' }], 'api.json: not an OpenAPI document'],
    ['another version', [{ openapi: '4.0.0' }], 'at openapi: cannot read version 4.0.0'],
    [
      'a $ref to nothing',
      [within(ok(ref('Gone')))],
      'application/json > schema > $ref: cannot follow #/components/schemas/Gone',
    ],
    ['a $ref to an inherited member', [referring('#/constructor')], 'nothing at that place'],
    ['a $ref to text', [referring('#/info/title')], 'at info > title: expected a schema'],
    [
      'a $ref that YAML took for a comment',
      ['openapi: 3.0.0\npaths:\n  /a:\n    $ref: #/b', yaml],
      '/a: its $ref is empty',
    ],
    [
      'nesting with no end',
      [
        JSON.stringify(within(ok('DEEP'))).replace(
          '"DEEP"',
          `${'{"items":'.repeat(20_000)}{}${'}'.repeat(20_000)}`,
        ),
      ],
      'nests too deeply',
    ],
    ['a missing file', [referring('gone.yaml')], 'gone.yaml does not exist'],
    ['a broken second file', [referring('b.yaml'), { files: { 'b.yaml': 'a: [' } }], 'b.yaml:1:5'],
    [
      'a loop of $refs',
      [documentOf({ a: ok(ref('A')) }, { A: ref('B'), B: ref('A') })],
      'schemas > A: its $ref, #/components/schemas/B, leads in a circle',
    ],
    [
      'a parameter with no name',
      [within({ parameters: [{ in: 'query' }] })],
      '/a > post > parameters > 0 > name: expected text',
    ],
    [
      'a parameter in no place',
      [within({ parameters: [{ name: 'a', in: 'url' }] })],
      'parameters > 0 > in: expected path',
    ],
    ['an object for a list', [within(ok({ oneOf: {} }))], 'oneOf: expected a list'],
    [
      'text for a schema',
      [within(ok(record({ a: 'string' })))],
      'properties > a: expected a schema',
    ],
    ['a list for the paths', [{ openapi: '3.0.0', paths: [] }], 'at paths: expected an object'],
  ])('%s', async ([, given, message]) => {
    const { code, output, path } = await attempt(...given);
    expect(output).toContain(message);
    expect([code, output.trim().split('\n').length, existsSync(path('out'))]).toEqual([
      1,
      1,
      false,
    ]);
  });
});
