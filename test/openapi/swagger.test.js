import { beforeAll, expect, test } from 'vitest';
import { failure } from '../support/helpers.js';
import { openapiProject } from './project.js';

const { generate } = openapiProject();

const DOCUMENT = `
swagger: 2.0
host: pets.test
basePath: /v1
schemes: [http, https]
produces: [application/xml]
securityDefinitions:
  key: { type: apiKey, in: header, name: X-Key }
security: [{ key: [] }]
parameters:
  note: { name: note, in: formData, type: string }
  pet: { name: pet, in: body, required: true, schema: { $ref: 'models.yaml#/Pet' } }
responses:
  Missing: { description: None, schema: { properties: { message: { type: string } } } }
paths:
  /pets:
    get:
      operationId: list_pets
      produces: [application/json]
      parameters:
        - { name: X-Key, in: header, type: string, required: true }
        - &list { name: csv, in: query, type: array, items: { type: integer } }
        - { <<: *list, name: ssv, collectionFormat: ssv }
        - { <<: *list, name: tsv, collectionFormat: tsv }
        - { <<: *list, name: pipes, collectionFormat: pipes }
        - { <<: *list, name: multi, collectionFormat: multi }
        - { name: since, in: query, type: string, enum: [2026-01-01, no, 1] }
      responses:
        200: { description: Pets, schema: { type: array, items: { $ref: 'models.yaml#/Pet' } } }
        404: { $ref: '#/responses/Missing' }
    post:
      parameters: [{ $ref: '#/parameters/pet' }]
      responses: { 201: { description: Made } }
  /pets/{id}/photo:
    parameters: [{ name: id, in: path, type: integer, required: true }, { $ref: '#/parameters/note' }]
    put:
      operationId: upload
      parameters: [{ name: photo, in: formData, type: file, required: true }]
      responses: { 200: { description: The photo, schema: { type: file } } }
    post:
      operationId: tag
      parameters: [{ name: tags, in: formData, type: array, items: { type: string } }]
      responses: { 204: { description: Done } }
definitions:
  Name: { type: string, x-nullable: true }
`;

let client;
beforeAll(async () => {
  const models =
    "Pet: { required: [name], properties: { name: { $ref: 'api.yaml#/definitions/Name' } } }";
  client = await generate(DOCUMENT, { main: 'api.yaml', files: { 'models.yaml': models } });
});

test('each collectionFormat is written, and YAML leaves dates and words as text', async () => {
  const { api, sent } = await client.connect({ json: [] });
  const list = [1, 2];
  await api.listPets({ query: { csv: list, ssv: list, tsv: list, pipes: list, multi: list } });
  expect((await sent()).url).toBe('/pets?csv=1,2&ssv=1%202&tsv=1%092&pipes=1%7C2&multi=1&multi=2');
  expect(client.read('out/index.js')).toContain("['2026-01-01', 'no', '1']");
});

test("an operation's produces replaces the document's, also for a shared response", async () => {
  const { api, sent } = await client.connect([
    { json: [{ name: null }] },
    { status: 404, json: { message: 'm' } },
  ]);
  expect(await api.listPets()).toEqual([{ name: null }]);
  expect((await sent()).headers.accept).toBe('application/json');
  expect(api.listPets.failedWith(await failure(api.listPets()), 404)).toBe(true);
});

test('a body parameter is JSON, and form parameters are a form or, with a file, multipart', async () => {
  const { api, sent } = await client.connect();
  await api.postPets({ json: { name: 'Rex' } });
  expect((await sent()).text).toBe('{"name":"Rex"}');
  await api.tag({ params: { id: 1 }, form: { note: 'n', tags: ['a', 'b'] } });
  expect((await sent()).text).toBe('note=n&tags=a,b');
  const multipart = { note: 'n', photo: new File(['x'], 'a.png') };
  expect(await api.upload({ params: { id: 1 }, multipart })).toBeInstanceOf(Blob);
  expect((await sent()).text).toMatch(/name="note".*name="photo"; filename="a.png"/s);
});

test('the first call has the host, the base path and the key, and the output compiles', async () => {
  expect(client.output).toContain("standard({ baseUrl: 'https://pets.test/v1' })");
  expect(client.output).toContain("headers({ 'X-Key': 'YOUR_API_KEY' })");
  expect(await client.compile('is<all.Pet[]>()(await api.listPets());')).toBe('');
});
