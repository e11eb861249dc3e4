import { createResponse, http, standard, validate } from 'toroid';
import * as v from 'valibot';
import { expect, test } from 'vitest';
import { failure } from '../../support/helpers.js';
import { production } from '../../support/runtime.js';
import { serve } from '../../support/server.js';
import { stubbed } from '../../support/stub.js';

const get = async (reply, options) => http.get((await serve(reply)).url, options);
const User = v.object({ name: v.string() });

test("data is the schema's output, sync or async", async () => {
  const schema = v.pipe(v.string(), v.transform(Number));
  expect((await get({ json: '7' }, { schema })).data).toBe(7);
  const later = v.pipeAsync(
    v.string(),
    v.transformAsync(async (text) => text.length),
  );
  expect((await get({ json: 'abc' }, { schema: later })).data).toBe(3);
});

test('a wrong shape is a ValidationError with the issues and the reply', async () => {
  const error = await failure(get({ json: [{ name: 1 }] }, { schema: v.array(User) }));
  expect(error).toMatchObject({ name: 'ValidationError', response: { data: [{ name: 1 }] } });
  expect(error.issues).toHaveLength(1);
  expect(error.message).toContain(`0.name: ${error.issues[0].message}`);
});

test('the message stays short however much is wrong', async () => {
  const json = Array(50).fill('x'.repeat(1000));
  const error = await failure(get({ json }, { schema: v.array(v.number()) }));
  expect(error.issues).toHaveLength(50);
  expect(error.message.length).toBeLessThan(500);
});

test.each([
  [{ status: 204 }, {}],
  [{ status: 404, json: {} }, { acceptStatus: [404] }],
])('an accepted reply %j is checked too', async (reply, options) => {
  expect((await failure(get(reply, { schema: User, ...options }))).name).toBe('ValidationError');
});

test("a plugin's own reply is checked too", async () => {
  const api = http.use((request) => createResponse(request, { data: 1 }));
  expect((await failure(api.get('https://h.test', { schema: User }))).name).toBe('ValidationError');
});

test('a status that is not accepted stays an HttpError', async () => {
  expect((await failure(get({ status: 404 }, { schema: User }))).name).toBe('HttpError');
});

test.skipIf(production)('what is not a schema is refused before anything is sent', async () => {
  const server = await serve();
  await expect(http.post(server.url, { schema: {} })).rejects.toThrow(/Standard Schema/);
  expect(await server.requests()).toEqual([]);
});

test('onMismatch is told of a reply that does not fit, which is then handed on', async () => {
  const errors = [];
  const plugins = [standard(), validate({ onMismatch: (error) => errors.push(error) })];
  const { client } = stubbed(plugins, () => Response.json({ id: '7' }));
  const get = (id) => client.get('https://h.test', { schema: v.object({ id }) });
  expect((await get(v.pipe(v.string(), v.transform(Number)))).data).toEqual({ id: 7 });
  expect(errors).toEqual([]);
  expect((await get(v.number())).data).toEqual({ id: '7' });
  expect(errors).toMatchObject([{ name: 'ValidationError', response: { status: 200 } }]);
});

test('what onMismatch throws fails the call', async () => {
  const plugins = [standard(), validate({ onMismatch: (error) => Promise.reject(error) })];
  const { client } = stubbed(plugins, () => Response.json(1));
  await expect(client.get('https://h.test', { schema: v.string() })).rejects.toThrow(/invalid/);
});
