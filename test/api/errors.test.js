import { createClient, defineApi, HttpError, resource, standard } from 'toroid';
import * as v from 'valibot';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { failure } from '../support/helpers.js';
import { production } from '../support/runtime.js';
import { serve } from '../support/server.js';

const Declined = v.object({ code: v.pipe(v.string(), v.transform(Number)) });
const Problem = z.object({ title: z.string() });
const errors = { 402: Declined, 503: Declined, '5XX': Problem, default: v.string() };
const KEYS = [402, 404, 500, 503, '5XX', 'default'];

async function setUp(table, script) {
  const server = await serve(script);
  const client = createClient([standard({ baseUrl: server.url, retry: false })]);
  return { api: defineApi(table)(client), client };
}

test.for([
  ['its own status', 402, { code: '51' }, [402]],
  ['its range', 500, { title: 't' }, [500, '5XX']],
  ['its status before its range', 503, { code: '1', title: 't' }, [503]],
  ['the default', 404, 'gone', [404, 'default']],
  ['no schema but the closest', 402, 'fits the default', []],
])('an error is checked by %s', async ([, status, json, expected]) => {
  const { api } = await setUp({ pay: { path: '/pay', errors } }, { status, json });
  const error = await failure(api.pay());
  expect(KEYS.filter((key) => api.pay.failedWith(error, key))).toEqual(expected);
});

test("data is the schema's output, and the response keeps the body as it came", async () => {
  const { api } = await setUp(
    { pay: { path: '/pay', errors } },
    { status: 402, json: { code: '51' } },
  );
  const error = await failure(api.pay());
  expect([error.data, error.response.data]).toEqual([{ code: 51 }, { code: '51' }]);
  expect(Object.keys(error)).not.toContain('data');
});

test.for([
  ['does not fit', Declined],
  ['makes the schema throw', v.pipe(v.any(), v.transform(JSON.parse))],
  ['fails an async schema', z.any().refine(async () => false)],
])('a body that %s leaves an ordinary HttpError', async ([, schema]) => {
  const { api } = await setUp(
    { pay: { path: '/', errors: { 402: schema } } },
    { status: 402, json: { a: 1 } },
  );
  const error = await failure(api.pay());
  expect(error).toBeInstanceOf(HttpError);
  expect([error.data, api.pay.failedWith(error, 402)]).toEqual([{ a: 1 }, false]);
});

test('a schema may be async, and the call may ask for a stream', async () => {
  const schema = Problem.refine(async () => true);
  const { api } = await setUp(
    { file: { path: '/', stream: true, errors: { 404: schema } } },
    { status: 404, json: { title: 't' } },
  );
  expect(api.file.failedWith(await failure(api.file()), 404)).toBe(true);
});

test("failedWith is false for anything but this endpoint's own errors", async () => {
  const table = {
    pay: { path: '/', errors },
    other: { path: '/', errors: { 402: v.any() } },
    plain: { path: '/' },
  };
  const { api, client } = await setUp(table, { status: 402, json: { code: '1' } });
  const others = [
    await failure(api.other()),
    await failure(client.get('/')),
    { status: 402 },
    null,
    402,
  ];
  expect(others.filter((error) => api.pay.failedWith(error, 402))).toEqual([]);
  expect(api.plain.failedWith(await failure(api.plain()), 402)).toBe(false);
});

test('the errors of a resource hold for each action', async () => {
  const { api } = await setUp(resource('/x', { errors }), { status: 402, json: { code: '1' } });
  for (const action of Object.values(api)) {
    const error = await failure(
      action(action === api.list || action === api.create ? {} : { params: { id: 1 } }),
    );
    expect(action.failedWith(error, 402)).toBe(true);
  }
});

test
  .skipIf(production)
  .for([[Problem], [[Problem]], [{ '5xx': Problem }], [{ 40: Problem }], [{ 404: {} }]])(
  'errors that could never apply are refused (%#)',
  ([given]) => {
    expect(() => defineApi({ pay: { path: '/', errors: given } })).toThrow('pay.errors must hold');
  },
);
