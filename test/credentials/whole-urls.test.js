import ky from 'ky';
import { bearerAuth, cookies, createClient, fetchAdapter, followRedirects, json } from 'toroid';
import { digestAuth } from 'toroid/digest';
import { kyAdapter } from 'toroid/ky';
import { CookieJar } from 'tough-cookie';
import { describe, expect, test, vi } from 'vitest';
import { inPage, runtime } from '../support/runtime.js';
import { serve } from '../support/server.js';

const prefixing = (prefix) => (url, init) => fetch(url.startsWith('/') ? prefix + url : url, init);
const ADAPTERS = [
  ["ky's prefix", (prefix) => kyAdapter(ky.create({ prefix }))],
  ['a fetch of its own', (prefix) => fetchAdapter(prefixing(prefix))],
];
const login = { username: 'a', password: 'b' };
const challenge = {
  status: 401,
  headers: {
    'www-authenticate': 'Digest realm="r", nonce="n", qop="auth"',
    'access-control-expose-headers': 'www-authenticate',
  },
};
const hopTo = (location, headers) => ({ status: 302, headers: { location, ...headers } });

describe.skipIf(runtime === 'happy-dom').each(ADAPTERS)(
  'a URL completed by %s',
  (_name, adapterFor) => {
    async function setUp(script, ...plugins) {
      const server = await serve(script);
      return {
        server,
        api: createClient([json(), plugins], { adapter: adapterFor(server.url) }),
        seen: async (name) => (await server.requests()).map(({ headers }) => headers[name]),
      };
    }

    test('has its token refreshed', async () => {
      const plugin = bearerAuth('old', { refresh: () => 'new' });
      const { api, seen } = await setUp([{ status: 401 }, {}], plugin);
      await api.get('/a');
      expect(await seen('authorization')).toEqual(['Bearer old', 'Bearer new']);
    });

    test.skipIf(inPage)(
      'gets a Digest answer for the whole path, and the nonce is reused',
      async () => {
        const { api, server, seen } = await setUp([challenge, {}], digestAuth(login));
        await api.post('/a?b=1', { json: 1 });
        await api.get('/c');
        const { pathname } = new URL(server.url);
        const uris = (await seen('authorization')).map((value) => value?.match(/uri="(.*?)"/)[1]);
        expect(uris).toEqual([undefined, `${pathname}/a?b=1`, `${pathname}/c`]);
      },
    );

    test.skipIf(inPage).each([[[]], [[followRedirects()]]])(
      'earns no credentials for an origin that a redirect led to (%#)',
      async (follower) => {
        const refresh = vi.fn(() => 'new');
        const script = ({ otherUrl }) => ({ '/a': hopTo(`${otherUrl}/b`), '/b': challenge });
        const plugins = [bearerAuth('t', { refresh }), digestAuth(login), follower];
        const { api, seen } = await setUp(script, plugins);
        expect((await api.get('/a')).status).toBe(401);
        expect(await seen('authorization')).toEqual(['Bearer t', undefined]);
        expect(refresh).not.toHaveBeenCalled();
      },
    );

    test.skipIf(inPage)('keeps its credentials on a redirect within the origin', async () => {
      const script = { '/a': hopTo('b'), '/b': {} };
      const { api, seen } = await setUp(script, bearerAuth('t'), followRedirects());
      await api.get('/a');
      expect(await seen('authorization')).toEqual(['Bearer t', 'Bearer t']);
    });

    test.skipIf(inPage)('gets the cookies of its path, which another origin does not', async () => {
      const script = ({ otherUrl }) => ({
        '/login': { headers: { 'set-cookie': 'id=1' } },
        '/me': hopTo(`${otherUrl}/away`),
        '/away': {},
      });
      const { api, seen } = await setUp(script, cookies(new CookieJar()), followRedirects());
      await api.post('/login');
      await api.get('/me');
      expect(await seen('cookie')).toEqual([undefined, 'id=1', undefined]);
    });
  },
);

test.skipIf(inPage)('with ky, a 401 behind a redirect within the origin is refreshed', async () => {
  const { url } = await serve({ '/a': hopTo('b'), '/b': [{ status: 401 }, {}] });
  const adapter = kyAdapter(ky.create({ prefix: url }));
  const api = createClient([bearerAuth('old', { refresh: () => 'new' })], { adapter });
  expect((await api.get('/a')).status).toBe(200);
});

test.skipIf(inPage)("two clients that share cookies() do not get each other's prefix", async () => {
  const server = await serve({ headers: { 'set-cookie': 'id=1' } });
  const plugin = cookies(new CookieJar());
  for (const prefix of [server.url, server.otherUrl]) {
    await createClient([plugin], { adapter: fetchAdapter(prefixing(prefix)) }).get('/a');
  }
  expect((await server.requests())[1].headers.cookie).toBeUndefined();
});

test.skipIf(inPage)(
  "with ky's prefix, the first call gets the cookies that the jar came with",
  async () => {
    const server = await serve({});
    const jar = new CookieJar();
    await jar.setCookie('id=1', `${server.url}/a`);
    const adapter = kyAdapter(ky.create({ prefix: server.url }));
    await createClient([cookies(jar)], { adapter }).get('/a');
    expect((await server.requests())[0].headers.cookie).toBe('id=1');
  },
);
