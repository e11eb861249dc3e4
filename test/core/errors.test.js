import * as toroid from 'toroid';
import { expect, test } from 'vitest';
import { failure } from '../support/helpers.js';
import { FAILURES, provoke, SECRET } from '../support/secrets.js';
import { serve } from '../support/server.js';
import { stubbed } from '../support/stub.js';

const { http, safe, ToroidError } = toroid;

test.each(FAILURES)('a %s says what failed, and holds no secret', async (name, reply, options) => {
  const { error, url } = await provoke(reply, options);
  expect(error).toBeInstanceOf({ ...toroid }[name]);
  expect(error).toBeInstanceOf(ToroidError);
  expect(error.name).toBe(name);
  expect(error.message).toMatch(`POST ${url}: `);
  expect(error.request.headers.get('authorization')).toBe(SECRET);
  expect(Object.keys(error).filter((key) => key !== 'status')).toEqual(['name']);
  for (let link = error; link; link = link.cause) {
    expect(`${link.message} ${link.stack} ${JSON.stringify(link)}`).not.toContain(SECRET);
  }
});

test('an HttpError reads as method, URL and status', async () => {
  const reply = () => new Response(null, { status: 404, statusText: 'Not Found' });
  const { client } = stubbed([toroid.httpErrors()], reply);
  const error = await failure(client.get(`https://me:${SECRET}@api.test/users/7?a=1#f`));
  expect(error.message).toBe('GET https://api.test/users/7: 404 Not Found');
  expect(error.status).toBe(404);
});

test('a line break in a URL stays out of the message', async () => {
  const { client } = stubbed([toroid.httpErrors()], () => new Response(null, { status: 400 }));
  expect((await failure(client.get('https://h.test/a\r\nb'))).message).not.toMatch(/[\r\n]/);
});

test('a NetworkError keeps its cause, unless that quotes the query', async () => {
  const url = `https://h.test/?key=${SECRET}`;
  const failWith = (cause) => failure(stubbed([], () => Promise.reject(cause)).client.get(url));
  const plain = new TypeError('fetch failed', { cause: new Error('connect ECONNREFUSED') });
  expect((await failWith(plain)).cause).toBe(plain);
  expect((await failWith(plain)).message).toContain('ECONNREFUSED');
  for (const cause of [
    new TypeError(`error sending ${url}`),
    new TypeError('fetch failed', {
      cause: new Error('a', { cause: new Error(`sending ${url}`) }),
    }),
    Object.assign(new Error('refused'), { path: url }),
  ]) {
    const error = await failWith(cause);
    expect(error.cause).toBeUndefined();
    expect(error.message).not.toContain(SECRET);
  }
});

test('safe() gives the value, or the named error', async () => {
  const server = await serve([{ json: 1 }, { status: 404 }]);
  expect(await safe(http.get(server.url))).toMatchObject({ ok: true, value: { data: 1 } });
  expect(await safe(http.get(server.url))).toMatchObject({ ok: false, error: { status: 404 } });
});

test('safe() still rejects for an abort or a bug', async () => {
  const { client } = stubbed([]);
  const signal = AbortSignal.abort('stop');
  expect(await failure(safe(client.get('https://h.test', { signal })))).toBe('stop');
  await expect(safe(client.get('https://h.test', { body: 'x' }))).rejects.toThrow(TypeError);
});

test.each([{ data: SECRET }, { input: SECRET }])(
  'a cause that holds %j is left out',
  async (held) => {
    const cause = new TypeError('fetch failed', { cause: Object.assign(new Error('bad'), held) });
    const error = await failure(
      stubbed([], () => Promise.reject(cause)).client.get('https://h.test'),
    );
    expect([error.name, error.cause]).toEqual(['NetworkError', undefined]);
  },
);

test.each(['/', '#', '?', ''])(
  'a password with %j in it stays out of the message',
  async (mark) => {
    const { client } = stubbed([], () => Promise.reject(new TypeError('failed')));
    const { message } = await failure(client.get(`https://me:${SECRET}${mark}x@h.test/a`));
    expect(message).toContain('https://h.test/a');
    expect(message).not.toContain(SECRET);
  },
);

test("an HttpError holds the reply's data, and does not print it", async () => {
  const { error } = await provoke({ status: 400, json: { code: SECRET } }, {});
  expect(error.data).toEqual({ code: SECRET });
  expect(JSON.stringify([error, { ...error }, error.request])).not.toContain(SECRET);
});
