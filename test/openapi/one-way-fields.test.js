import { expect, test } from 'vitest';
import { documentOf, json, ok, openapiProject, record, ref, text } from './project.js';

const { generate } = openapiProject();

const readOnly = { ...text, readOnly: true };
const writeOnly = { ...text, writeOnly: true };

test('a field that one variant sends is not lost to another that has it as readOnly', async () => {
  const newOrLinked = { oneOf: [record({ 'id?': readOnly, 'name?': text }), record({ id: text })] };
  const client = await generate(documentOf({ add: { requestBody: json(newOrLinked) } }));
  const { api, sent } = await client.connect();
  await api.add({ json: { id: '7' } });
  expect((await sent()).text).toBe('{"id":"7"}');
});

test.for([
  ['beside the variants', { required: ['id', 'key'], oneOf: [ref('Marked'), record({ b: text })] }],
  [
    'in a variant',
    { allOf: [ref('Marked'), { oneOf: [{ required: ['id', 'key'] }, record({ b: text })] }] },
  ],
])('a one-way field that is required %s is required one way', async ([, schema]) => {
  const Marked = record({ 'id?': readOnly, 'key?': writeOnly });
  const client = await generate(
    documentOf({ add: { requestBody: json(schema), ...ok(schema) } }, { Marked }),
  );
  const { api } = await client.connect({ json: { id: '7' } });
  expect(await api.add({ json: { key: 'k' } })).toEqual({ id: '7' });
  await expect(api.add({ json: {} })).rejects.toThrow('invalid request');
});
