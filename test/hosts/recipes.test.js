// Runs the code of docs/recipes.md, taken from the page.
import { createHash, createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer, request as httpRequest } from 'node:http';
import { createRequire } from 'node:module';
import { connect } from 'node:net';
import { join } from 'node:path';
import { Window } from 'happy-dom';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { failure } from '../support/helpers.js';
import { blocksUnder } from '../support/manual.js';
import { serve } from '../support/server.js';
import { succeed, tool, userProject, writeFiles } from '../support/user-project.js';

const project = userProject();
// Node's own loader, which strips the types.
const load = createRequire(join(project, 'main.js'));
const { createClient, followRedirects, standard } = load('toroid');

function write(heading) {
  const file = `${heading.replace(/\W+/g, '-')}.ts`;
  writeFiles(project, { [file]: blocksUnder('docs/recipes.md', heading)[0] });
  return `./${file}`;
}

const recipe = (heading) => load(write(heading));
const clientWith = (...plugins) => createClient([standard({ retry: { delay: 0 } }), plugins]);
const headerIn = async (server, name) =>
  (await server.requests()).map(({ headers }) => headers[name]);

test('a POST keeps one Idempotency-Key through its retries, and the next gets another', async () => {
  const api = clientWith(recipe('An automatic `Idempotency-Key`').idempotencyKey);
  const server = await serve([{ status: 503 }, {}]);
  await api.post(server.url, { json: 1 });
  await api.patch(server.url, { json: 2 });
  await api.post(server.url, { headers: { 'Idempotency-Key': 'own' } });
  await api.get(server.url);
  const [first, retried, second, ...others] = await headerIn(server, 'idempotency-key');
  expect([first, second]).toEqual(Array(2).fill(expect.stringMatching(/^[\da-f-]{36}$/)));
  expect(retried).toBe(first);
  expect(second).not.toBe(first);
  expect(others).toEqual(['own', undefined]);
});

test("the CSRF token goes with each change at the page's origin, and nowhere else", async () => {
  const server = await serve({});
  const { document, location } = new Window({ url: server.url });
  vi.stubGlobal('document', document).stubGlobal('location', location);
  onTestFinished(() => vi.unstubAllGlobals());
  const api = clientWith(recipe('A CSRF token').csrf);
  const setCookie = (cookie) => Object.assign(document, { cookie });
  setCookie('OLD-XSRF-TOKEN=wrong');
  await api.post(server.url);
  setCookie('XSRF-TOKEN=a%3D');
  await api.post(server.url);
  await api.get(server.url);
  await api.post(server.otherUrl);
  expect(await headerIn(server, 'x-xsrf-token')).toEqual([undefined, 'a=', undefined, undefined]);
});

test('a new search ends the one before it, and a real failure still rejects', async () => {
  const server = await serve([{ hang: true }, { json: ['tea'] }, { status: 404 }]);
  const search = recipe('Cancelling the previous search').createSearch(server.url);
  const first = search('t');
  await server.received();
  expect(await search('te')).toEqual(['tea']);
  expect(await first).toBeUndefined();
  await server.hungUp();
  expect((await failure(search('tex'))).status).toBe(404);
});

describe('AWS signing', () => {
  const account = {
    accessKeyId: 'id',
    secretAccessKey: 'secret',
    region: 'eu-west-1',
    service: 'lambda',
  };
  const api = clientWith(recipe('Signing for AWS').awsSigning(account), followRedirects());
  const sha256 = (text) => createHash('sha256').update(text).digest('hex');
  const hmac = (key, text) => createHmac('sha256', key).update(text).digest();

  /** The signature that AWS would compute for a request that arrived, with a sorted query. */
  function signatureOf({ method, url, headers, text }, prefix) {
    const [, scope, names] = /Credential=id\/(.+), SignedHeaders=(.+),/.exec(headers.authorization);
    const [path, query] = url.split('?');
    const lines = names.split(';').map((name) => `${name}:${headers[name]}\n`);
    const canonical = [method, prefix + path, query, lines.join(''), names, sha256(text)].join(
      '\n',
    );
    const toSign = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, sha256(canonical)].join('\n');
    return [...scope.split('/'), toSign].reduce(hmac, 'AWS4secret').toString('hex');
  }

  test('each attempt is signed over what the server gets', async () => {
    const server = await serve([{ status: 503 }, {}]);
    await api.put(`${server.url}/{id}`, {
      params: { id: 7 },
      query: { a: 1 },
      json: { name: 'Zoë' },
    });
    const requests = await server.requests();
    expect(requests).toHaveLength(2);
    for (const request of requests) {
      const signature = signatureOf(request, new URL(server.url).pathname);
      expect(request.headers.authorization).toContain(`Signature=${signature}`);
    }
  });

  test('another host gets no signature', async () => {
    const server = await serve(({ otherUrl }) => [
      { status: 307, headers: { location: otherUrl } },
      {},
    ]);
    await api.get(server.url);
    expect(await headerIn(server, 'authorization')).toEqual([expect.any(String), undefined]);
  });
});

describe('GraphQL', () => {
  const { graphql } = recipe('GraphQL errors');

  test('a reply with no errors gives its data', async () => {
    const server = await serve({ json: { data: { me: 'Ada' } } });
    expect(await graphql(server.url, '{ me }', { id: 1 })).toEqual({ me: 'Ada' });
    expect((await server.requests())[0].text).toBe('{"query":"{ me }","variables":{"id":1}}');
  });

  test.each([200, 400])('errors with status %i reject, with the partial data', async (status) => {
    const json = { data: { me: null }, errors: [{ message: 'a' }, { message: 'b' }] };
    const error = await failure(graphql((await serve({ status, json })).url, '{ me }'));
    expect(error).toMatchObject({ name: 'GraphQLError', message: 'a; b', reply: json });
  });

  test.each([{ json: { message: 'Sign in' } }, { body: '<p>Sign in' }, {}])(
    'a 200 that is no result rejects: %j',
    async (reply) => {
      await expect(graphql((await serve(reply)).url, '{ me }')).rejects.toThrow(
        'no GraphQL result',
      );
    },
  );

  test("a gateway's failure stays an HttpError", async () => {
    const { url } = await serve({ status: 502, body: 'Bad gateway' });
    expect((await failure(graphql(url, '{ me }'))).name).toBe('HttpError');
  });
});

describe('the curl command', () => {
  const { toCurl } = recipe('A request as a curl command');
  const text = '@it\'s $HOME `pwd` \\ "Zoë"';

  test.each([
    ['put', { json: { text }, query: { filter: { text } }, headers: { 'x-note': "it's $HOME" } }],
    ['post', { body: text, headers: { 'content-type': 'text/plain', 'x-note': '' } }],
    ['post', { body: text }],
    ['head', {}],
  ])('repeats a %s', async (method, options) => {
    const server = await serve({});
    const { request } = await clientWith()[method](`${server.url}/[1-2]`, options);
    await succeed('sh', ['-c', toCurl(request)], { env: { no_proxy: '*' } });
    const [sent, repeated] = (await server.requests()).map(({ method, url, text, headers }) => [
      ...[method, url, text, headers['content-type'], headers['x-note']],
    ]);
    expect(repeated).toEqual(sent);
  });

  test('refuses a body that it cannot show', async () => {
    const { request } = await clientWith().post((await serve({})).url, { body: new Uint8Array(1) });
    expect(() => toCurl(request)).toThrow('Only a body of text');
  });
});

describe('a proxy from the environment', () => {
  /** A proxy that leads to one server, whatever it is asked for, and counts its uses. */
  async function proxyTo(url) {
    const { hostname: host, port } = new URL(url);
    const proxy = { uses: 0 };
    const server = createServer((request, response) => {
      proxy.uses++;
      const path = new URL(request.url).pathname;
      httpRequest({ host, port, path }, (reply) =>
        reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
      ).end();
    }).on('connect', (_request, client) => {
      proxy.uses++;
      client.write('HTTP/1.1 200 OK\r\n\r\n');
      const target = connect(port, host);
      client
        .on('error', () => target.destroy())
        .pipe(target)
        .pipe(client);
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    return Object.assign(proxy, { url: `http://127.0.0.1:${server.address().port}` });
  }

  const RECIPE = `import { api } from '${write('A proxy from the environment')}';`;
  const DEFAULT = "import { http as api } from './node_modules/toroid/dist/index.js';";

  test.each([
    ['the recipe uses it', RECIPE, ['node'], {}, 1],
    ['the recipe obeys NO_PROXY', RECIPE, ['node'], { no_proxy: '127.0.0.1' }, 0],
    ["Node's fetch uses it when told to", DEFAULT, ['node'], { NODE_USE_ENV_PROXY: '1' }, 1],
    ["Deno's fetch uses it", DEFAULT, ['deno', 'run', '-A'], {}, 1],
    ["Bun's fetch uses it", DEFAULT, ['bun'], {}, 1],
  ])('%s', async (_title, imports, [program, ...flags], more, uses) => {
    const { url } = await serve({ json: 'reached' });
    const proxy = await proxyTo(url);
    writeFiles(project, { 'main.js': `${imports} console.log((await api.get('${url}')).data);` });
    // Deno and Bun are installed on first use, which must not go through this proxy.
    await succeed(tool(program), ['--version']);
    const env = {
      HTTP_PROXY: proxy.url,
      http_proxy: proxy.url,
      NO_PROXY: '',
      no_proxy: '',
      ...more,
    };
    const printed = await succeed(tool(program), [...flags, 'main.js'], { cwd: project, env });
    expect([printed, proxy.uses]).toEqual(['reached', uses]);
  });
});
