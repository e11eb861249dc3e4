import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { serve } from '../support/server.js';
import { writeFiles } from '../support/user-project.js';
import { startDevice } from './device.js';
import { hostProject } from './host-project.js';

const { folder } = await hostProject('react-native', 'React Native');
const onDevice = startDevice(folder);

writeFiles(folder, { 'photo.jpg': 'the bytes of a photo' });
const PHOTO = pathToFileURL(join(folder, 'photo.jpg')).href;

const USER = { name: 'Zoë 🙂' };

/** What a script resolves to on the device, or the name and the message of its error. */
const outcomeOf = (script, ...args) =>
  onDevice(script, ...args).catch(({ name, message }) => `${name}: ${message}`);

test("the device has React Native's polyfills, and lacks what older Hermes lacks", async () => {
  const found = await onDevice(() => [
    fetch.polyfill,
    'getParts' in new FormData(),
    '_url' in new URL('http://a.test'),
    ...[typeof TextDecoder, typeof ReadableStream, typeof crypto],
  ]);
  expect(found).toEqual([true, true, true, 'undefined', 'undefined', 'undefined']);
});

describe.each(['fetchAdapter', 'xhrAdapter'])('on %s', (adapter) => {
  /** Makes one call, and gives its data or the name of its error. */
  const call = (url, options) =>
    onDevice(
      async (require, adapter, url, options) => {
        const toroid = require('toroid');
        const plugins = [
          toroid.standard({ retry: { delay: 0 } }),
          toroid.form(),
          toroid.bearerAuth('token'),
        ];
        const api = toroid.createClient(plugins, { adapter: toroid[adapter]() });
        const { ok, value, error } = await toroid.safe(
          api.request(url, { method: 'GET', ...options }),
        );
        return ok ? value.data : { error: error.name, isOurs: error instanceof toroid[error.name] };
      },
      ...[adapter, url, options],
    );

  test('JSON comes back as UTF-8, after a retry', async () => {
    const { url } = await serve([{ status: 503 }, { json: USER }]);
    expect(await call(url)).toEqual(USER);
  });

  test('a path, a query, a token and a body arrive', async () => {
    const server = await serve({});
    const options = { method: 'POST', params: { id: 'ë' }, query: { q: 'a=b c', tags: [1, 2] } };
    await call(`${server.url}/{id}`, { ...options, json: USER });
    await call(server.url, { method: 'POST', form: USER });
    const [first, second] = await server.requests();
    const { pathname, searchParams } = new URL(first.url, server.url);
    expect([pathname, ...searchParams].flat().join()).toBe('/%C3%AB,q,a=b c,tags,1,tags,2');
    expect([first.headers.authorization, JSON.parse(first.text)]).toEqual(['Bearer token', USER]);
    expect(Object.fromEntries(new URLSearchParams(second.text))).toEqual(USER);
  });

  test.each([
    ['HttpError', { status: 404 }, {}],
    ['NetworkError', { reset: true }, {}],
    ['TimeoutError', { hang: true }, { timeout: 50 }],
    ['SizeLimitError', { json: USER }, { sizeLimit: 4 }],
    [
      'DecodeError',
      { body: Uint8Array.of(34, 0xeb, 34), headers: { 'content-type': 'application/json' } },
      {},
    ],
  ])('a failure is a %s', async (error, reply, options) => {
    expect(await call((await serve(reply)).url, options)).toEqual({ error, isOurs: true });
  });
});

test("the manual's upload sends a file from the device, and reports progress", async () => {
  const server = await serve({});
  const reports = await onDevice(
    async (require, url, uri) => {
      const reports = [];
      await require('./upload.js').uploadPhoto(url, uri, (report) => reports.push(report));
      return reports;
    },
    ...[server.url, PHOTO],
  );
  const [{ text, bytes }] = await server.requests();
  expect(text).toMatch(/filename="photo.jpg".*image\/jpeg.*the bytes of a photo/s);
  expect(reports.at(-1)).toMatchObject({ loaded: bytes.length, total: bytes.length });
});

test('progress() on fetch lets a file from the device through', async () => {
  const server = await serve({});
  await onDevice(
    async (require, url, uri) => {
      const { createClient, progress } = require('toroid');
      const body = new FormData();
      body.append('photo', { uri, name: 'photo.jpg', type: 'image/jpeg' });
      await createClient([progress()]).post(url, { body, onUploadProgress() {} });
    },
    ...[server.url, PHOTO],
  );
  expect((await server.requests())[0].text).toContain('the bytes of a photo');
});

describe('multipart', () => {
  /** Sends a form, with or without the polyfill of `crypto` that many apps have. */
  const send = (url, { hasCrypto, asFormData }) =>
    outcomeOf(
      async (require, url, hasCrypto, asFormData) => {
        const { createClient, multipart } = require('toroid');
        const form = new FormData();
        form.append('name', 'Zoë');
        if (hasCrypto) globalThis.crypto = { getRandomValues: (array) => array.fill(7) };
        try {
          const fields = asFormData ? form : { name: 'Zoë' };
          return (await createClient([multipart()]).post(url, { multipart: fields })).status;
        } finally {
          delete globalThis.crypto;
        }
      },
      ...[url, hasCrypto, asFormData],
    );

  test('sends fields where there is crypto', async () => {
    const server = await serve({});
    expect(await send(server.url, { hasCrypto: true })).toBe(200);
    const [{ bytes, headers }] = await server.requests();
    expect([...(await new Response(bytes, { headers }).formData())]).toEqual([['name', 'Zoë']]);
  });

  test.each([
    [{}, /^TypeError: .*lacks crypto/],
    [{ hasCrypto: true, asFormData: true }, /^TypeError: .*FormData.*as body/],
  ])('with %j, sends nothing and names what is missing', async (how, message) => {
    const server = await serve({});
    expect(await send(server.url, how)).toMatch(message);
    expect(await server.requests()).toEqual([]);
  });
});

test('cache() takes no @ in a path for userinfo', async () => {
  const headers = { 'cache-control': 'max-age=600' };
  const { url } = await serve({
    '/a/@me': { json: 'a', headers },
    '/b/@me': { json: 'b', headers },
  });
  const outcome = await outcomeOf(async (require, url) => {
    const { createClient, standard } = require('toroid');
    const api = createClient([standard({ baseUrl: url }), require('toroid/cache').cache()]);
    const seen = [];
    for (const path of ['/a/@me', '/b/@me', '/a/@me#top']) {
      const { cache, data } = await api.get(path);
      seen.push(`${cache} ${data}`);
    }
    return seen;
  }, url);
  expect(outcome).toEqual(['miss a', 'miss b', 'hit a']);
});

test('cache() answers the second call', async () => {
  const server = await serve({ json: USER, headers: { 'cache-control': 'max-age=600' } });
  const outcome = await outcomeOf(async (require, url) => {
    const { createClient, standard } = require('toroid');
    const api = createClient([standard(), require('toroid/cache').cache()]);
    const replies = [await api.get(url), await api.get(url)];
    return replies.map(({ cache, data }) => [cache, data]);
  }, server.url);
  expect(outcome).toEqual([
    ['miss', USER],
    ['hit', USER],
  ]);
});

test('dedupe() and the limits share one request', async () => {
  const server = await serve({ json: USER });
  const outcome = await outcomeOf(async (require, url) => {
    const {
      circuitBreaker,
      createClient,
      deadline,
      dedupe,
      rateLimit,
      standard,
    } = require('toroid');
    const plugins = [dedupe(), rateLimit({ concurrency: 1 }), circuitBreaker(), deadline(60_000)];
    const api = createClient([standard(), plugins]);
    return (await Promise.all([api.get(url), api.get(url)])).map(({ data }) => data);
  }, server.url);
  expect(outcome).toEqual([USER, USER]);
  expect(await server.requests()).toHaveLength(1);
});

test('toFetch sends a body and gives a Response', async () => {
  const server = await serve({ json: USER });
  const outcome = await outcomeOf(async (require, url) => {
    const { http, toFetch } = require('toroid');
    const send = toFetch(http);
    const init = { method: 'POST', body: 'Zoë' };
    return [
      await (await send(url, init)).json(),
      await (await send(new Request(url, init))).json(),
    ];
  }, server.url);
  expect(outcome).toEqual([USER, USER]);
  expect((await server.requests()).map(({ text }) => text)).toEqual(['Zoë', 'Zoë']);
});

test('toResponse keeps text and bytes as they came', async () => {
  const { url } = await serve({
    '/text': { json: USER },
    '/bytes': { body: Uint8Array.of(0, 0xff, 0xeb) },
  });
  const outcome = await outcomeOf(async (require, url) => {
    const { http, toResponse } = require('toroid');
    const text = toResponse(await http.get(`${url}/text`));
    const bytes = toResponse(await http.get(`${url}/bytes`));
    return [
      await text.clone().json(),
      await text.text(),
      [...new Uint8Array(await bytes.arrayBuffer())],
    ];
  }, url);
  expect(outcome).toEqual([USER, JSON.stringify(USER), [0, 0xff, 0xeb]]);
});

test.each([
  ['/items?page=2', '/items?page=2'],
  ['?page=2', '/items?page=2'],
  ['more', '/more'],
])('paginate follows a link to %s', async (link, path) => {
  const server = await serve(({ url }) => {
    const target = link.startsWith('/') ? url.replace(/^.*?\d\//, '/') + link : link;
    return [{ json: [1], headers: { link: `<${target}>; rel="next"` } }, { json: [2] }];
  });
  const outcome = await outcomeOf(async (require, url) => {
    const { http, paginate } = require('toroid');
    const items = [];
    for await (const item of paginate(http, `${url}/items`)) items.push(item);
    return items;
  }, server.url);
  expect(outcome).toEqual([1, 2]);
  expect((await server.requests()).map(({ url }) => url)).toEqual(['/items', path]);
});

test.each([
  [
    'stream: true',
    'ReadableStream',
    (require, url) => require('toroid').http.get(url, { stream: true }),
  ],
  [
    'streamNdjson',
    'ReadableStream',
    (require, url) => require('toroid').streamNdjson(require('toroid').http, url).next(),
  ],
  [
    'streamEvents',
    'ReadableStream',
    (require, url) => require('toroid/sse').streamEvents(require('toroid').http, url).next(),
  ],
  [
    'another charset',
    'TextDecoder',
    (require, url) =>
      require('toroid').http.get(url, { charset: 'shift_jis', responseType: 'text' }),
  ],
  [
    "responseType: 'blob'",
    'Creating blobs',
    (require, url) => require('toroid').http.get(url, { responseType: 'blob' }),
  ],
])('%s fails with an error that names %s', async (_feature, lacking, script) => {
  const { url } = await serve({
    body: 'data: 1\n\n',
    headers: { 'content-type': 'text/event-stream' },
  });
  expect(await outcomeOf(script, url)).toMatch(new RegExp(`Error: .*(${lacking})`));
});
