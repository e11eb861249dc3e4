import qs from 'qs';
import { beforeAll, expect, test } from 'vitest';
import { documentOf, integer, json, listOf, openapiProject, record, ref, text } from './project.js';

const { generate } = openapiProject();

const binary = { type: 'string', format: 'binary' };
const taking = (type, schema, encoding) => ({
  requestBody: { required: true, content: { [type]: { schema, encoding } } },
});
const FORM = 'application/x-www-form-urlencoded';
const deep = { style: 'deepObject', explode: true };

let client;
beforeAll(async () => {
  const schemas = {
    Id: { type: 'integer', readOnly: true },
    Owner: record({ id: ref('Id'), name: text, 'password?': { ...text, writeOnly: true } }),
    Pet: {
      allOf: [record({ id: ref('Id'), 'owners?': listOf(ref('Owner')) }), record({ name: text })],
    },
    Upload: record({
      photo: binary,
      'pages?': listOf(binary),
      'meta?': record({ 'value?': integer }),
      'tags?': listOf(text),
      'note?': text,
    }),
  };
  const charge = record({
    'items?': listOf(record({ price: text, 'tax?': listOf(text) })),
    'metadata?': { type: 'object', additionalProperties: text },
    'tags?': listOf(text),
    'ids?': listOf(integer),
    'address?': record({ city: text }),
  });
  const operations = {
    create: { ...taking('application/json', ref('Pet')), responses: { 200: json(ref('Pet')) } },
    patch: { requestBody: { content: { 'application/merge-patch+json': { schema: record({}) } } } },
    charge: taking(FORM, charge, { items: deep, metadata: deep, ids: { explode: false } }),
    upload: taking('multipart/form-data', ref('Upload'), {
      photo: { contentType: 'image/png, image/gif' },
      note: { contentType: 'text/markdown' },
    }),
    vague: taking(
      'multipart/form-data',
      record({ file: text, 'link?': record({ create: text }) }),
      { link: deep },
    ),
    raw: taking('application/octet-stream', binary),
    image: { requestBody: { content: { 'image/png': {}, 'image/gif': {} } } },
    csv: taking('text/csv', text),
    find: { at: 'GET /find', ...taking('application/json', record({ q: text })) },
  };
  client = await generate(documentOf(operations, schemas));
});

const partsOf = ({ bytes, headers }) => new Response(bytes, { headers }).formData();

test('readOnly fields are left out at any depth, and every other key is sent', async () => {
  const { api, sent } = await client.connect({ json: { id: 1, name: 'Rex' } });
  const pet = {
    id: 1,
    name: 'Rex',
    constructor: 'c',
    owners: [{ id: 2, name: 'Ada', password: 'p' }],
  };
  await api.create({ json: pet });
  expect((await sent()).text).toBe(
    '{"name":"Rex","constructor":"c","owners":[{"name":"Ada","password":"p"}]}',
  );
  expect(pet.owners[0].id).toBe(2);
});

test('a body that does not fit is not sent', async () => {
  const { api, server } = await client.connect();
  await expect(api.create({ json: { name: 7 } })).rejects.toThrow('invalid request: name');
  await expect(api.create()).rejects.toThrow('Expected an object');
  await expect(api.upload({ multipart: new FormData() })).rejects.toThrow('Expected an object');
  await expect(api.raw()).rejects.toThrow('invalid request');
  expect(await server.requests()).toEqual([]);
});

test("a body has the document's content type, unless there is none or the call has its own", async () => {
  const { api, sent } = await client.connect();
  const typeOf = async (call) => (await call.then(sent)).headers['content-type'];
  expect(await typeOf(api.patch({ json: {} }))).toBe('application/merge-patch+json');
  expect(await typeOf(api.patch())).toBeUndefined();
  expect(await typeOf(api.csv({ body: 'a,b' }))).toBe('text/csv');
  expect(await typeOf(api.csv({ body: 'a', headers: { 'Content-Type': 'a/b' } }))).toBe('a/b');
  expect(await typeOf(api.image({ body: new Blob(['x'], { type: 'image/gif' }) }))).toBe(
    'image/gif',
  );
  expect(await typeOf(api.image({ body: new Uint8Array(1) }))).toBe('image/png');
});

test('raw bytes arrive as they are', async () => {
  const { api, sent } = await client.connect();
  await api.raw({ body: Uint8Array.of(0, 255, 10) });
  expect([...(await sent()).bytes]).toEqual([0, 255, 10]);
});

test('a nested form is read back intact by qs', async () => {
  const { api, sent } = await client.connect();
  const form = {
    items: [{ price: 'a&b', tax: ['t'] }, { price: 'é +' }],
    metadata: { 'order id': '' },
  };
  await api.charge({ form });
  expect((await sent()).headers['content-type']).toBe(FORM);
  expect(qs.parse((await sent()).text)).toEqual(form);
});

test('a form field with no style repeats a list and writes an object as JSON', async () => {
  const { api, sent } = await client.connect();
  await api.charge({ form: { tags: ['a', 'b'], ids: [1, 2], address: { city: 'Oslo' } } });
  expect(decodeURIComponent((await sent()).text)).toBe(
    'tags=a&tags=b&ids=1,2&address={"city":"Oslo"}',
  );
});

test('a multipart body has files, repeated fields and JSON parts', async () => {
  const { api, sent } = await client.connect();
  const photo = new File([Uint8Array.of(255)], 'a.gif', { type: 'image/gif' });
  const pages = ['one', { value: Uint8Array.of(2), filename: 'two.bin' }];
  await api.upload({
    multipart: { photo, pages, meta: { value: 1 }, tags: ['a', 'b'], note: '*' },
  });
  const parts = await partsOf(await sent());
  expect(parts.get('photo')).toMatchObject({ name: 'a.gif', type: 'image/gif', size: 1 });
  expect(parts.getAll('pages').map(({ name }) => name)).toEqual(['blob', 'two.bin']);
  expect([parts.get('meta'), ...parts.getAll('tags')]).toEqual(['{"value":1}', 'a', 'b']);
  expect((await sent()).text).toMatch(/"meta"\r\nContent-Type: application\/json\r\n/);
  expect((await sent()).text).toMatch(/"note"\r\nContent-Type: text\/markdown\r\n/);
});

test('a multipart body that names no file takes a Blob for text, and a part may have a style', async () => {
  const { api, sent } = await client.connect();
  await api.vague({ multipart: { file: new File(['x'], 'a.txt'), link: { create: 'a+b' } } });
  const parts = await partsOf(await sent());
  expect([parts.get('file').name, parts.get('link[create]')]).toEqual(['a.txt', 'a+b']);
});

test('the body of a GET is listed as left out', () => {
  expect(client.output).toMatch(/The body of a GET or HEAD is left out.*\n.*\/find > get/);
});

test('the types of a request and of a reply differ by readOnly and writeOnly', async () => {
  const code = `
    const pet = await api.create({ json: { name: 'Rex', owners: [{ name: 'Ada', password: 'p' }] } });
    is<all.Pet>()(pet);
    is<number>()(pet.id);
    await api.create({ json: pet });
    await api.patch();
    await api.upload({ multipart: { photo: new Blob([]), pages: [new Uint8Array(1)] } });
    await api.vague({ multipart: { file: new Blob([]) } });
    await api.raw({ body: new Uint8Array(1) });
    // @ts-expect-error
    pet.owners?.[0]?.password;
    // @ts-expect-error
    const input: all.PetInput = { id: 1, name: 'Rex' };
    // @ts-expect-error
    await api.upload({ multipart: { photo: 7 } });
    // @ts-expect-error
    await api.charge();`;
  expect(await client.compile(code)).toBe('');
});
