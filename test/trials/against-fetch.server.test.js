// Against fetch: through `toFetch(createClient())`, a request arrives as it does through the
// runtime's own fetch, and its reply comes back alike.
import fc from 'fast-check';
import { createClient, toFetch } from 'toroid';
import { expect, test } from 'vitest';
import { encode, streamOf } from '../support/helpers.js';
import { serve } from '../support/server.js';
import { forAll } from './search.js';

const bridged = toFetch(createClient());
const pick = fc.constantFrom;

function formData(text) {
  const form = new FormData();
  form.append('text', text);
  form.append('file', new Blob([text]), 'a.txt');
  return form;
}

const BODIES = {
  none: () => undefined,
  null: () => null,
  text: (text) => text,
  bytes: encode,
  view: (text) => new DataView(encode(`<${text}>`).buffer, 1, encode(text).length),
  buffer: (text) => encode(text).buffer,
  blob: (text) => new Blob([text], { type: 'text/csv' }),
  fields: (text) => new URLSearchParams({ text }),
  formData,
  stream: (text) => streamOf('<', text, '>'),
  object: (text) => ({ toString: () => text }),
};

const HEADERS = {
  pairs: (pairs) => pairs.map((pair) => [...pair]),
  record: Object.fromEntries,
  native: (pairs) => new Headers(pairs),
};

const INPUTS = {
  string: (url, init) => [url, init],
  url: (url, init) => [new URL(url), init],
  request: (url, init) => [new Request(url, init)],
  overruled: (url, init) => [new Request(url, { method: 'POST', headers: { 'x-old': '1' } }), init],
};

const requests = fc.record({
  input: pick(...Object.keys(INPUTS)),
  path: pick('', '/a b/é', '/{id}/:id', '/a/../b', '//x', '/%zz', '?a=1&b={c}&a=2', '/x?#hash'),
  method: pick('POST', 'put', 'PATCH', 'DELETE', 'OPTIONS', 'GET', undefined),
  headers: pick(...Object.keys(HEADERS)),
  // Only a header that is a list may repeat (RFC 9110 §5.3), as `x-a` does.
  pairs: fc.uniqueArray(
    fc.tuple(
      pick('x-a', 'X-A', 'accept', 'Content-Type', 'authorization'),
      pick('1', '', ' padded ', 'a, b', 'text/plain'),
    ),
    { maxLength: 3, selector: ([name]) => name },
  ),
  body: pick(...Object.keys(BODIES)),
  text: fc.string({ unit: 'grapheme', maxLength: 8 }),
  // What SDKs leave in the options that they pass on.
  extras: pick(
    {},
    { retry: 2, timeout: 5 },
    { baseURL: '/v1', query: { a: 1 } },
    { data: 1, json: 1 },
  ),
  reused: fc.boolean(),
});

/** Changes all that the caller still holds, as a loop does for its next page. */
function reuse(input, { headers, body } = {}) {
  if (input instanceof URL) input.search = 'next';
  if (headers instanceof Headers) headers.set('x-a', 'next');
  else if (Array.isArray(headers)) headers.push(['x-a', 'next']);
  else if (headers) headers['x-a'] = 'next';
  if (body?.byteLength) new Uint8Array(body.buffer ?? body).fill(33);
  body?.append?.('next', '1');
}

/** What the server gets, or the name of the error. */
async function arrival(send, base, plan) {
  const { method, extras } = plan;
  const headers = HEADERS[plan.headers](plan.pairs);
  const init = { ...extras, method, headers, body: BODIES[plan.body](plan.text), duplex: 'half' };
  try {
    const given = INPUTS[plan.input](base + plan.path, init);
    const call = send(...given);
    if (plan.reused) reuse(...given);
    const seen = await (await call).json();
    const body = atob(seen.base64);
    const all = JSON.stringify([seen.method, seen.url, Object.entries(seen.headers).sort(), body]);
    const boundary = /^--(\S+)\r\n/.exec(body)?.[1];
    return boundary ? all.replaceAll(boundary, 'boundary') : all;
  } catch (error) {
    return error.name;
  }
}

// The one difference that is meant, which has its own test below.
const labelsAForm = ({ body, pairs }) =>
  body === 'formData' && pairs.some(([name]) => name === 'Content-Type');

test('a request arrives alike, or is refused alike', async () => {
  const { url } = await serve({ echo: true });
  let arrived = 0;
  await forAll(
    requests.filter((plan) => !labelsAForm(plan)),
    150,
    async (plan) => {
      const native = await arrival(fetch, url, plan);
      expect(await arrival(bridged, url, plan)).toBe(native);
      if (native !== 'TypeError') arrived++;
    },
  );
  expect(arrived).toBeGreaterThan(20);
});

test('a FormData keeps its boundary under a Content-Type with which fetch would lose it', async () => {
  const { url } = await serve({ echo: true });
  const headers = { 'content-type': 'multipart/form-data' };
  const seen = await (await bridged(url, { method: 'POST', headers, body: formData('a') })).json();
  expect(seen.headers['content-type']).toContain('boundary=');
});

const REPLIES = {
  '/text': { body: 'é', statusText: 'Fine', headers: { 'x-a': ['1', '2'] } },
  '/broken': { body: '{', headers: { 'content-type': 'application/json' } },
  '/cookies': { status: 201, headers: { 'set-cookie': ['a=1', 'b=2'] } },
  '/empty': { status: 204 },
  '/unchanged': { status: 304, headers: { etag: '"1"' } },
  '/failed': { status: 503, json: { error: 1 } },
  '/chunked': { chunks: ['a', 'b'], gap: 0 },
  '/packed': { body: 'é'.repeat(99), compress: 'gzip' },
  '/moved': { status: 302, body: 'moved', headers: { location: 'text' } },
  '/kept': { status: 307, headers: { location: 'failed' } },
  '/reset': { reset: true },
  // The cut comes after a HEAD has ended, and must not meet the next request.
  '/cut': { chunks: ['a'], end: 'cut', headers: { 'content-length': 9, connection: 'close' } },
};

/** `toResponse()` drops these, since they describe a connection or bytes that are gone. */
const OF_THE_WIRE = /^(date|connection|keep-alive|transfer-encoding|content-(encoding|length))$/;

async function reception(send, url, init) {
  try {
    const response = await send(url, init);
    const { status, statusText, ok, redirected } = response;
    const headers = [...response.headers].filter(([name]) => !OF_THE_WIRE.test(name));
    const text = await response.text();
    return { status, statusText, ok, redirected, url: response.url, headers, text };
  } catch (error) {
    // Bun's own is a plain Error.
    return { failed: error instanceof Error };
  }
}

test('a reply comes back alike, or fails alike', async () => {
  const { url } = await serve(REPLIES);
  const calls = fc.record({
    path: pick(...Object.keys(REPLIES)),
    method: pick('GET', 'HEAD', 'POST'),
    redirect: pick('follow', 'manual', 'error'),
  });
  await forAll(calls, 80, async ({ path, ...init }) => {
    const native = await reception(fetch, url + path, init);
    expect(await reception(bridged, url + path, init)).toEqual(native);
  });
});
