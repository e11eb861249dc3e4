import { createClient, fetchAdapter, progress, standard } from 'toroid';
import { mockAdapter } from 'toroid/testing';
import { describe, expect, test, vi } from 'vitest';
import { encode, failure, readText, streamOf } from '../../support/helpers.js';
import { inPage, production, runtime } from '../../support/runtime.js';
import { serve } from '../../support/server.js';

const plugins = [standard({ retry: { delay: 1 } }), progress()];
const api = createClient(plugins);
const mocked = (reply) => createClient(plugins, { adapter: mockAdapter(reply) });

function record(name) {
  const events = [];
  return [events, { [name]: ({ loaded, total }) => events.push(`${loaded}/${total}`) }];
}

describe('download', () => {
  test.each([
    [{ 'content-length': '3' }, ['1/3', '3/3']],
    [{}, ['1/undefined', '3/undefined']],
    [{ 'content-length': 'some' }, ['1/undefined', '3/undefined']],
    [{ 'content-length': '2' }, ['1/2', '3/undefined']],
  ])('with %j, a whole and a live body both report %j', async (headers, expected) => {
    const client = mocked(() => new Response(streamOf('a', 'bc'), { headers }));
    for (const stream of [false, true]) {
      const [events, options] = record('onDownloadProgress');
      const { body } = await client.get('/', { ...options, stream, responseType: 'bytes' });
      expect(stream ? await readText(body) : new TextDecoder().decode(body)).toBe('abc');
      expect(events).toEqual(expected);
    }
  });

  test('a compressed reply has no total', async () => {
    const { url } = await serve({ body: 'abc', compress: 'gzip' });
    const [events, options] = record('onDownloadProgress');
    await api.get(url, options);
    expect(events).toEqual(['3/undefined']);
  });

  test('an empty body reports once', async () => {
    const { url } = await serve({ status: 204 });
    const [events, options] = record('onDownloadProgress');
    await api.get(url, options);
    expect(events).toEqual(['0/0']);
  });

  test('the size limit still holds', async () => {
    const call = mocked(new Response('abc')).get('/', { sizeLimit: 2, onDownloadProgress() {} });
    expect((await failure(call)).name).toBe('SizeLimitError');
  });
});

describe('upload', () => {
  const form = () => {
    const body = new FormData();
    body.append('name', 'é');
    body.append('file', new Blob(['abc'], { type: 'image/png' }), 'a.png');
    return body;
  };

  test.each([
    ['JSON', { json: 'é' }],
    ['bytes', { body: encode('abc') }],
    ['a Blob', { body: new Blob(['abc']) }],
    ['URLSearchParams', { body: new URLSearchParams({ a: 'é' }) }],
    // happy-dom loses files, and Firefox varies the length of a boundary.
    ...(['happy-dom', 'firefox'].includes(runtime) ? [] : [['FormData', { body: form() }]]),
  ])('%s goes as it is, twice if need be, and reports its start and end', async (_name, body) => {
    const server = await serve([{ status: 503 }, {}]);
    const [events, options] = record('onUploadProgress');
    await api.put(server.url, { ...body, ...options });
    const sizes = (await server.requests()).map(({ headers }) => headers['content-length']);
    expect(sizes).toHaveLength(2);
    expect(events).toEqual(sizes.flatMap((size) => [`0/${size}`, `${size}/${size}`]));
  });

  test('a stream is counted as it goes, and is still sent only once', async () => {
    const bodies = [];
    const client = mocked(async ({ body }) => {
      bodies.push(await readText(body));
      return new Response(null, { status: 503 });
    });
    const [events, options] = record('onUploadProgress');
    const headers = { 'content-length': '3' };
    await failure(client.put('/', { body: streamOf('a', '', 'bc'), headers, ...options }));
    expect([bodies, events]).toEqual([['abc'], ['0/3', '1/3', '3/3']]);
  });

  test.skipIf(inPage)('a body that is passed on is framed as it would be without', async () => {
    const [source, server] = [await serve({ body: 'abc' }), await serve({})];
    // Bun's own streams look like any other, so there the length has to be stated.
    const headers = runtime === 'bun' ? { 'content-length': '3' } : {};
    for (const options of [{}, { onUploadProgress() {} }]) {
      await api.put(server.url, { body: (await fetch(source.url)).body, headers, ...options });
    }
    const [plain, watched] = await server.requests();
    expect(watched.text).toBe('abc');
    expect(watched.headers['content-length']).toBe(plain.headers['content-length']);
  });

  test('it ends before the download starts, and not at all after a failure', async () => {
    const [events, up] = record('onUploadProgress');
    const options = { ...up, body: 'ab', onDownloadProgress: () => events.push('down') };
    await mocked(new Response('a')).post('/', options);
    await failure(mocked(Response.error()).post('/', options));
    expect(events).toEqual(['0/2', '2/2', 'down', '0/2']);
  });
});

test('a callback that throws or rejects does not fail the call', async () => {
  const onUploadProgress = vi.fn(() => Promise.reject(new Error('late')));
  const onDownloadProgress = vi.fn(() => JSON.parse('{'));
  const options = { json: 1, onUploadProgress, onDownloadProgress };
  expect((await mocked(Response.json(2)).post('/', options)).data).toBe(2);
  expect(onDownloadProgress).toHaveBeenCalled();
});

test('the callbacks are checked, and do not go on to fetch', async () => {
  const send = vi.fn(() => Response.json(1));
  const client = createClient(plugins, { adapter: fetchAdapter(send) });
  if (!production) {
    await expect(client.get('/', { onUploadProgress: 1 })).rejects.toThrow(/must be a function/);
  }
  await client.get('/', { onDownloadProgress() {} });
  expect(send.mock.calls.map(([, init]) => 'onDownloadProgress' in init)).toEqual([false]);
});
