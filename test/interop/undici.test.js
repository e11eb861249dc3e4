// undiciAdapter on the lowest undici that the peer range allows, two later ones, and the current one.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createSecureServer } from 'node:http2';
import { createRequire } from 'node:module';
import { createServer as createRawServer } from 'node:net';
import { createClient, standard } from 'toroid';
import { undiciAdapter } from 'toroid/undici';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { makeCertificate } from '../adapters/certificate.js';
import { fixture } from '../support/fixture.js';
import { encode, failure, readText, sleep } from '../support/helpers.js';

const load = createRequire(`${await fixture('undici')}/`);
const { key, cert } = makeCertificate();

function clientOn(dispatcher) {
  onTestFinished(() => dispatcher.destroy?.()?.catch(() => {}));
  return createClient([standard({ retry: false })], { adapter: undiciAdapter(dispatcher) });
}

async function listen(server, scheme = 'http') {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `${scheme}://127.0.0.1:${server.address().port}`;
}

/** A server that answers with these bytes, and hangs up. */
const answering = (...parts) =>
  listen(createRawServer((socket) => socket.once('data', () => socket.end(parts.join('\r\n')))));

describe.each(['undici-7.0', 'undici-7.16', 'undici-7.29', 'undici'])('%s', (name) => {
  const { Agent, Client, MockAgent, Pool, ProxyAgent } = load(name);

  /** A client and an HTTP/2 server. `uploads` gets each request's body, or `'cut'`. */
  async function overHttp2() {
    const uploads = [];
    const server = createSecureServer({ key, cert }).on('stream', (stream) => {
      const index = uploads.push(undefined) - 1;
      let text = '';
      stream.on('data', (chunk) => (text += chunk)).on('error', () => {});
      stream.on('close', () => (uploads[index] ??= 'cut'));
      stream.on('end', () => {
        if (stream.rstCode) return;
        uploads[index] ??= text;
        if (stream.closed) return;
        stream.respond({ ':status': 200 });
        stream.end('1');
      });
    });
    const url = await listen(server, 'https');
    return { api: clientOn(new Agent({ allowH2: true, connect: { ca: cert } })), url, uploads };
  }

  test.each(['DELETE', 'OPTIONS', 'QUERY'])('%s takes a body over HTTP/2', async (method) => {
    const { api, url, uploads } = await overHttp2();
    await api.request(url, { method, json: { a: 1 } });
    await api.get(url);
    await api.request(url, { method, body: '' });
    await api.request(url, { method, body: encode('b') });
    expect(uploads).toEqual(['{"a":1}', '', '', 'b']);
  });

  test.each(['fails', 'is aborted'])('a stream that %s is cut over HTTP/2', async (how) => {
    const { api, url, uploads } = await overHttp2();
    const controller = new AbortController();
    let source;
    const body = new ReadableStream({ start: (given) => (source = given) });
    source.enqueue(encode('a'));
    const call = failure(api.post(url, { body, signal: controller.signal }));
    await vi.waitUntil(() => uploads.length, 10_000);
    if (how === 'fails') source.error(new Error('disk'));
    else controller.abort();
    await call;
    expect(await vi.waitUntil(() => uploads[0], 10_000)).toBe('cut');
    expect((await api.get(url)).data).toBe(1);
  });

  test('a header in raw UTF-8 reads as it does with fetch', async () => {
    const headers = [
      'x-a: 日本',
      'x-b: é',
      'x-b: ü',
      'content-disposition: attachment; filename=é日',
    ];
    const url = await answering(
      'HTTP/1.1 200 OK',
      ...headers,
      'connection: close',
      'content-length: 0',
      '',
      '',
    );
    const response = await clientOn(new Agent()).get(url);
    expect([...response.headers]).toEqual([...(await fetch(url)).headers]);
  });

  test('a 304 may name the length of the body that it does not have', async () => {
    const url = await answering('HTTP/1.1 304 Not Modified', 'content-length: 5', '', '');
    const { status, body } = await clientOn(new Agent()).get(url, { acceptStatus: [304] });
    expect([status, body.length]).toEqual([304, 0]);
  });

  test.each([
    ['POST', new URLSearchParams({ a: 'b c' }), 'a=b+c'],
    ['DELETE', 'text', 'text'],
  ])('MockAgent can match the body of a %s', async (method, body, text) => {
    const mock = new MockAgent();
    mock.disableNetConnect();
    mock.get('http://api.test').intercept({ path: '/', method, body: text }).reply(200, '1');
    const api = createClient([standard()], { adapter: undiciAdapter(mock) });
    expect((await api.request('http://api.test/', { method, body })).data).toBe(1);
  });

  test.each([
    ['a length', (size) => [`content-length: ${size}`, '', 'a'.repeat(size)]],
    [
      'chunks',
      (size) => ['transfer-encoding: chunked', '', size.toString(16), 'a'.repeat(size), 0, '', ''],
    ],
    ['no framing', (size) => ['', 'a'.repeat(size)]],
  ])('a stream with %s is read after its connection has closed', async (_framing, framed) => {
    for (const size of [100_000, 1_000_000]) {
      const url = await answering('HTTP/1.1 200 OK', 'connection: close', ...framed(size));
      const reader = (await clientOn(new Agent()).get(url, { stream: true })).body.getReader();
      await sleep(100);
      let length = 0;
      for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
        length += chunk.value.length;
        await sleep(2);
      }
      expect(length).toBe(size);
    }
  });

  test.each([
    [{ timeout: 600_000 }, { headersTimeout: 0, bodyTimeout: 0 }],
    [{ timeout: false }, { headersTimeout: 0, bodyTimeout: 0 }],
    [{ stream: true }, { bodyTimeout: 0 }],
  ])('a call with %j is not held to the default limits', async (options, lifted) => {
    const url = await listen(createServer((_request, reply) => reply.end()));
    const agent = new Agent({ connections: 2 });
    const dispatch = vi.spyOn(agent, 'dispatch');
    await clientOn(agent).get(url, options);
    expect(dispatch.mock.calls[0][0]).toMatchObject(lifted);
  });

  test("a limit of the user's own holds, and its TimeoutError names it", async () => {
    const url = await listen(
      createServer((request, reply) => request.url === '/body' && reply.write('a')),
    );
    const limits = { headersTimeout: 1, bodyTimeout: 60_000 };
    const errors = [new Agent(limits), new Pool(url, limits), new Client(url, limits)].map(
      (dispatcher) => failure(clientOn(dispatcher).get(url, { timeout: false })),
    );
    const api = clientOn(new Agent({ bodyTimeout: 1 }));
    errors.push(
      failure(api.get(`${url}/body`)),
      failure(api.get(`${url}/body`, { stream: true }).then(({ body }) => readText(body))),
    );
    expect((await Promise.all(errors)).map((error) => `${error}`.replace(/: GET.*'s/, ''))).toEqual(
      [
        ...Array(3).fill('TimeoutError headersTimeout ran out'),
        ...Array(2).fill('TimeoutError bodyTimeout ran out'),
      ],
    );
  });

  test("a proxy's own limit is not lifted", async () => {
    const url = await listen(createServer());
    const proxy = new ProxyAgent({ uri: url, headersTimeout: 5_000 });
    const dispatch = vi.spyOn(proxy, 'dispatch').mockImplementation(() => {
      throw new Error('Seen');
    });
    await failure(clientOn(proxy).get(url, { timeout: false }));
    expect(dispatch.mock.calls[0][0]).not.toHaveProperty('headersTimeout');
  });
});
