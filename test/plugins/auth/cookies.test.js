import { cookies, createClient, followRedirects, standard } from 'toroid';
import { digestAuth } from 'toroid/digest';
import { CookieJar } from 'tough-cookie';
import { describe, expect, test } from 'vitest';
import { handlerClient, redirectTo } from '../../support/handler-client.js';
import { failure } from '../../support/helpers.js';
import { inPage } from '../../support/runtime.js';
import { cutShort, serve } from '../../support/server.js';

const cookiesOf = (requests) => requests.map(({ headers }) => headers.cookie);

async function jarWith(...entries) {
  const jar = new CookieJar(undefined, { allowSpecialUseDomain: true });
  for (const [cookie, url] of entries) await jar.setCookie(cookie, url);
  return jar;
}

test('anything but a jar is refused at once', () => {
  for (const jar of [undefined, {}, CookieJar]) expect(() => cookies(jar)).toThrow(/takes a jar/);
});

test.each([
  [{}, 'a=1; b=2'],
  [{ headers: { Cookie: 'b=own; c=3' } }, 'b=own; c=3; a=1'],
  [{ headers: { cookie: undefined } }, undefined],
  [{ credentials: 'omit' }, undefined],
])('a call with %j sends %s', async (options, expected) => {
  const jar = { getCookieString: () => 'a=1; b=2', setCookie() {} };
  const { api, sent } = handlerClient(cookies(jar), () => 200);
  await api.get('/', options);
  expect(cookiesOf(sent)).toEqual([expected]);
});

test("other origins get their own cookies, and never the caller's", async () => {
  const jar = await jarWith(
    ['home=1', 'https://api.test'],
    ['shared=1; Domain=api.test', 'https://api.test'],
    ['sso=1', 'https://sso.api.test'],
  );
  const route = {
    '/1': 'https://sso.api.test/2',
    '/2': 'http://api.test/3',
    '/3': 'https://api.test/4',
  };
  const { api, sent } = handlerClient([cookies(jar), followRedirects()], ({ path }) =>
    route[path] ? redirectTo(route[path], 307) : 200,
  );
  await api.get('/1', { headers: { cookie: 'own=1' } });
  expect(cookiesOf(sent)).toEqual([
    'own=1; home=1; shared=1',
    'sso=1',
    undefined,
    'home=1; shared=1',
  ]);
  await api.post('/1');
  expect(sent.at(-1)).toMatchObject({ method: 'POST', path: '/4' });
  expect(sent.at(-1).headers.cookie).toBeUndefined();
});

// A page can neither read Set-Cookie nor send Cookie.
describe.skipIf(inPage)('against a server', () => {
  const setting = (list, reply) => ({
    ...reply,
    headers: { ...reply?.headers, 'set-cookie': list },
  });
  const hopTo = (location) => ({ status: 302, headers: { location } });
  const client = (...more) =>
    createClient([standard({ retry: { delay: 1 } }), cookies(new CookieJar()), more]);

  test('each Set-Cookie is kept, a bad one is ignored, and an expired one goes', async () => {
    const server = await serve([
      setting(['a=1; Expires=Fri, 01 Jan 2100 00:00:00 GMT', 'x=1; Domain=example.com', 'b=2'], {
        status: 503,
      }),
      setting(['a=; Max-Age=0']),
      {},
    ]);
    const api = client();
    await api.get(server.url);
    await api.get(server.url);
    expect(cookiesOf(await server.requests())).toEqual([undefined, 'a=1; b=2', 'b=2']);
  });

  test('the jar sees each hop, and another port gets none of its cookies', async () => {
    const server = await serve(({ otherUrl }) => ({
      '/login': setting(['id=1'], hopTo('step')),
      '/step': setting(['id=2'], hopTo('home')),
      '/home': hopTo(`${otherUrl}/away`),
      '/away': {},
    }));
    await client(followRedirects()).post(`${server.url}/login`);
    expect(cookiesOf(await server.requests())).toEqual([undefined, 'id=1', 'id=2', undefined]);
  });

  test("credentials: 'omit' stores nothing", async () => {
    const server = await serve(setting(['a=1'], { status: 404 }));
    const api = client();
    await failure(api.get(server.url, { credentials: 'omit' }));
    await failure(api.get(server.url));
    await failure(api.get(server.url));
    expect(cookiesOf(await server.requests())).toEqual([undefined, undefined, 'a=1']);
  });

  test('a cookie that comes with a Digest challenge goes with the answer', async () => {
    const challenge = {
      status: 401,
      headers: { 'www-authenticate': 'Digest realm="r", nonce="n"' },
    };
    const server = await serve([setting(['node=7'], challenge), {}]);
    await client(digestAuth({ username: 'a', password: 'b' })).get(server.url);
    expect(cookiesOf(await server.requests())).toEqual([undefined, 'node=7']);
  });
});

test.skipIf(inPage).each([
  ['is cut', cutShort('part', { 'set-cookie': 'id=new' }), 'NetworkError'],
  ['is too large', { headers: { 'set-cookie': 'id=new' }, body: 'x'.repeat(99) }, 'SizeLimitError'],
])('a reply whose body %s still sets its cookies', async (_, reply, name) => {
  const server = await serve([reply, {}]);
  const jar = await jarWith(['id=old', `${server.url}/a`]);
  const base = standard({ baseUrl: server.url, retry: false, sizeLimit: 50 });
  const api = createClient([base, cookies(jar)]);
  expect((await failure(api.get('/a'))).name).toBe(name);
  await api.get('/a');
  expect(cookiesOf(await server.requests())).toEqual(['id=old', 'id=new']);
});

test.skipIf(inPage)('an abort ends the wait for a jar that is slow to store', async () => {
  const server = await serve({ headers: { 'set-cookie': 'a=1' } });
  const controller = new AbortController();
  const setCookie = () => new Promise(() => controller.abort('enough'));
  const api = createClient([cookies({ getCookieString: () => '', setCookie })]);
  expect(await failure(api.get(server.url, { signal: controller.signal }))).toBe('enough');
});
