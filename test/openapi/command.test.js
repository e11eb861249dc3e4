import { mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { bundle } from '../support/bundle.js';
import { serve } from '../support/server.js';
import { read, root, succeed } from '../support/user-project.js';
import { documentOf, integer, listOf, ok, openapiProject, record, ref, text } from './project.js';

const { attempt, command, folder, generate, load } = openapiProject();

const PETS = documentOf({ getPet: ok(ref('Pet')) }, { Pet: record({ name: text }) });
const outputOf = (client) => ['out/index.js', 'out/index.d.ts'].map(client.read);

describe.concurrent('the output', () => {
  test('is two files, the same in any folder, that import only valibot and toroid/openapi', async () => {
    const [first, second] = await Promise.all([
      generate(PETS),
      generate(PETS, { main: 'a/b.json' }),
    ]);
    expect(readdirSync(first.path('out')).sort()).toEqual(['index.d.ts', 'index.js']);
    expect(outputOf(first)).toEqual(outputOf(second));
    const imports = outputOf(first)
      .join('')
      .match(/(?<=from ')[^']+/g);
    expect(new Set(imports)).toEqual(new Set(['toroid/openapi', 'valibot']));
  });

  test('lets a bundler keep one operation alone', async () => {
    const parameters = [{ name: 'ids', in: 'query', explode: false, schema: listOf(integer) }];
    const schemas = { Kept: record({ kept: text }), Dropped: record({ dropped: text }) };
    const { name } = await generate(
      documentOf({ one: ok(ref('Kept')), two: { parameters, ...ok(ref('Dropped')) } }, schemas),
    );
    const { code } = bundle(`export { one } from './${name}/out/index.js'`, { resolveDir: folder });
    expect(code).toContain('kept');
    expect(code).not.toMatch(/dropped|\/two|explode|event-stream/);
  });

  test('--check says whether it is current, and writes nothing', async () => {
    const client = await generate(PETS);
    const before = outputOf(client);
    writeFileSync(client.path('out/index.js'), before[0].replaceAll('\n', '\r\n'));
    expect((await client.again('--check')).code).toBe(0);
    writeFileSync(client.path('out/index.d.ts'), `${before[1]}// edited`);
    expect(await client.again('--check')).toMatchObject({
      code: 1,
      output: expect.stringContaining('index.d.ts'),
    });
    await client.again();
    expect(client.read('out/index.d.ts')).toBe(before[1]);
    const missing = await attempt(PETS, { flags: ['--check'] });
    expect([missing.code, readdirSync(missing.path('.'))]).toEqual([1, ['api.json']]);
  });

  test('stays as it was when the document breaks', async () => {
    const client = await generate(PETS);
    const before = outputOf(client);
    writeFileSync(client.path('api.json'), JSON.stringify({ ...PETS, components: {} }));
    expect((await client.again()).code).toBe(1);
    expect(outputOf(client)).toEqual(before);
  });

  test("never replaces a file, a link or a folder of the user's", async () => {
    const client = await attempt(PETS, { files: { 'out/index.d.ts': 'mine' } });
    expect(client.output).toContain('index.d.ts was not written by this command');
    expect([client.code, client.read('out/index.d.ts')]).toEqual([1, 'mine']);
    const path = client.path('out/index.d.ts');
    for (const put of [() => symlinkSync(client.path('nowhere'), path), () => mkdirSync(path)]) {
      rmSync(path);
      put();
      expect((await client.again()).code).toBe(1);
    }
    expect(readdirSync(client.path('out'))).toEqual(['index.d.ts']);
  });
});

describe.concurrent('the report', () => {
  test.for([
    [{ type: 'http', scheme: 'Bearer' }, { headers: { authorization: 'Bearer YOUR_TOKEN' } }],
    [
      { type: 'http', scheme: 'basic' },
      { headers: { authorization: `Basic ${btoa('YOUR_USERNAME:YOUR_PASSWORD')}` } },
    ],
    [{ type: 'apiKey', in: 'query', name: 'key' }, { url: '/v2/pets/1?key=YOUR_API_KEY' }],
    [{ type: 'apiKey', in: 'cookie', name: 'sid' }, { headers: { cookie: 'sid=YOUR_API_KEY' } }],
    [
      { type: 'oauth2', flows: { clientCredentials: { tokenUrl: 'token' } } },
      { headers: { authorization: 'Bearer granted' } },
    ],
  ])('ends in a first call that runs as printed, with %j', async ([auth, expected]) => {
    const token = { json: { access_token: 'granted', token_type: 'bearer' } };
    const server = await serve({ '/v2/token': token, '*': { json: 'Rex' } });
    const parameters = [{ name: 'id', in: 'path', schema: integer }];
    const operations = {
      wipe: { at: 'DELETE /pets' },
      query: { at: 'GET /pets/{id}', parameters, ...ok(text) },
    };
    const { name, output } = await generate(
      documentOf(
        operations,
        {},
        {
          servers: [{ url: `${server.url}/{version}/`, variables: { version: { default: 'v2' } } }],
          security: [{}, { auth: [] }],
          components: { securitySchemes: { auth } },
        },
      ),
    );
    const program = join(folder, `${name}.js`);
    writeFileSync(program, output.slice(output.indexOf('  import ')));
    expect(await succeed(process.execPath, [program])).toBe('Rex');
    expect((await server.requests()).at(-1)).toMatchObject({ path: '/v2/pets/1', ...expected });
  });

  test('ends in a first call that sends all that is required, and every cookie', async () => {
    const server = await serve();
    const point = { prefixItems: [integer, integer] };
    const either = {
      required: ['id'],
      oneOf: [record({ id: integer, a: text }), record({ b: text })],
    };
    const add = {
      at: 'POST /{ids}/{filter}',
      parameters: [
        { name: 'ids', in: 'path', schema: { type: 'array', items: integer } },
        { name: 'filter', in: 'path', schema: record({ 'size?': integer }) },
        { name: 'n', in: 'query', required: true, schema: { type: ['null', 'integer'] } },
      ],
      requestBody: {
        required: true,
        content: { 'application/json': { schema: record({ point, either }) } },
      },
    };
    const cookie = (name) => ({ type: 'apiKey', in: 'cookie', name });
    const { name, output } = await generate(
      documentOf(
        { add },
        {},
        {
          servers: [{ url: server.url }],
          security: [{ a: [], b: [] }],
          components: { securitySchemes: { a: cookie('a'), b: cookie('b') } },
        },
      ),
    );
    const program = join(folder, `${name}.js`);
    writeFileSync(program, output.slice(output.indexOf('  import ')));
    await succeed(process.execPath, [program]);
    const [sent] = await server.requests();
    expect(sent.url).toContain('/1/size,1?n=1');
    expect(sent.headers.cookie).toBe('a=YOUR_API_KEY; b=YOUR_API_KEY');
  });

  test('lists what the client cannot express, with a few places or all', async () => {
    const unchecked = Object.fromEntries([...'abcde'].map((name) => [name, { not: text }]));
    const operation = { callbacks: {}, ...ok(record({ ...unchecked, odd: { type: 'date' } })) };
    const more = {
      webhooks: { ping: {} },
      components: { securitySchemes: { tls: { type: 'mutualTLS' } } },
    };
    const client = await generate(documentOf({ operation }, { Unused: text }, more));
    for (const word of [
      'Webhooks',
      'Callbacks',
      '"not"',
      '"date"',
      'scheme tls',
      'no host',
      'schemas > Unused',
      'and 2 more',
    ]) {
      expect(client.output).toContain(word);
    }
    expect((await client.again('--verbose')).output).toContain('properties > e');
  });
});

test("an operation's own server is used, within baseUrl's rule on origins", async () => {
  const server = await serve();
  const operations = {
    far: { servers: [{ url: `${server.otherUrl}/up` }] },
    near: { servers: [{ url: '/api/v2' }] },
  };
  const client = await generate(
    documentOf(operations, {}, { servers: [{ url: 'https://main.test/api/v1' }] }),
  );
  const allowOrigins = [new URL(server.otherUrl).origin];
  expect(client.output).toContain(`{ allowOrigins: ['${allowOrigins}'] }`);

  const { baseUrl, defineApi, http } = load('toroid');
  const on = (settings) =>
    defineApi(client.endpoints)(http.use(baseUrl(`${server.url}/v1`, settings)));
  await expect(on().far()).rejects.toThrow('allowOrigins');
  await on({ allowOrigins }).far();
  await on().near();
  expect((await server.requests()).map(({ path }) => path)).toEqual(['/up/far', '/v2/near']);
});

test.concurrent.for([
  [[], 2, 'Usage'],
  [['--help'], 0, 'Usage'],
  [['openapi', 'a.json'], 2, 'with --out'],
  [['openapi', 'a.json', 'b.json', '--out', 'x'], 2, 'one document'],
  [['openapi', 'a.json', '--out', 'x', '--chekc'], 2, '--chekc'],
  [['openapi', 'a.json', '--out', 'x'], 1, 'a.json does not exist'],
])('the arguments %j end with %i and say %j', async ([args, code, message]) => {
  expect(await command(...args)).toMatchObject({ code, output: expect.stringContaining(message) });
});

test("the command imports only Node's own modules, and ships the licence of its parser", () => {
  expect(read('dist/bin/toroid.js')).not.toMatch(/^import .* from "(?!node:)/m);
  expect(read('dist/bin/LICENSES.md')).toContain('js-yaml');
});

test("the demo's client is current", async () => {
  const [document, out] = ['openapi.yaml', 'client'].map((name) =>
    join(root, 'demo/catalogue', name),
  );
  expect((await command('openapi', document, '--out', out, '--check')).output).toContain(
    'up to date',
  );
});
