// oauth2() against oidc-provider, a certified OpenID provider.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { inspect } from 'node:util';
import { createClient, standard } from 'toroid';
import { oauth2 } from 'toroid/oauth';
import { undiciAdapter } from 'toroid/undici';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { fixture } from '../support/fixture.js';
import { failure } from '../support/helpers.js';

const { Provider } = await import(`${await fixture('oidc')}/index.js`);
const clientSecret = 'a secret: +/%-_';
const server = createServer();
await once(server.listen(0, '127.0.0.1'), 'listening');
afterAll(() => server.close().closeAllConnections());
const issuer = `http://127.0.0.1:${server.address().port}`;
const tokenUrl = `${issuer}/token`;

const provider = new Provider(issuer, {
  clients: [
    {
      client_id: 'service',
      client_secret: clientSecret,
      grant_types: ['client_credentials'],
      response_types: [],
      redirect_uris: [],
      scope: 'orders',
    },
    {
      client_id: 'app',
      token_endpoint_auth_method: 'none',
      grant_types: ['authorization_code', 'refresh_token'],
      redirect_uris: ['https://app.test/back'],
    },
  ],
  features: { clientCredentials: { enabled: true }, devInteractions: { enabled: false } },
  scopes: ['openid', 'offline_access', 'orders'],
  rotateRefreshToken: true,
  findAccount: (_context, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
});

let tokenRequests;
beforeEach(() => {
  tokenRequests = 0;
});
const serveProvider = provider.callback();
server.on('request', async (request, reply) => {
  if (request.url === '/token') tokenRequests++;
  if (request.url !== '/orders') return serveProvider(request, reply);
  const token = await provider.ClientCredentials.find(request.headers.authorization.slice(7));
  reply.writeHead(token ? 200 : 401).end(JSON.stringify({ scope: token?.scope }));
});

const clientWith = (settings, adapter) =>
  createClient([standard({ baseUrl: issuer }), oauth2({ tokenUrl, ...settings })], { adapter });
const tenOf = (call) => Promise.all(Array.from({ length: 10 }, call));

async function signIn() {
  const [accountId, scope] = ['ada', 'openid offline_access'];
  const grant = new provider.Grant({ accountId, clientId: 'app' });
  grant.addOIDCScope(scope);
  const [grantId, client] = [await grant.save(), await provider.Client.find('app')];
  return new provider.RefreshToken({
    accountId,
    client,
    grantId,
    scope,
    gty: 'authorization_code',
  }).save();
}

test.each([
  ['fetch', undefined],
  ['undici', undiciAdapter()],
])('client credentials are renewed once when revoked, on %s', async (_name, adapter) => {
  let token;
  const onTokens = ({ accessToken }) => (token = accessToken);
  const api = clientWith({ clientId: 'service', clientSecret, scope: 'orders', onTokens }, adapter);
  await tenOf(() => api.get('/orders'));
  await (await provider.ClientCredentials.find(token)).destroy();
  const [{ data }] = await tenOf(() => api.get('/orders'));
  expect([data, tokenRequests]).toEqual([{ scope: 'orders' }, 2]);
});

test('a session outlives three rotations, and a spent refresh token is refused', async () => {
  const refreshToken = await signIn();
  const saved = [];
  const api = clientWith({
    clientId: 'app',
    refreshToken,
    onTokens: (tokens) => saved.push(tokens),
  });
  for (let round = 0; round < 3; round++) {
    const [{ data }] = await tenOf(() => api.get('/me'));
    expect(data).toEqual({ sub: 'ada' });
    await (await provider.AccessToken.find(saved.at(-1).accessToken)).destroy();
  }
  expect([tokenRequests, new Set(saved.map((tokens) => tokens.refreshToken)).size]).toEqual([3, 3]);

  const error = await failure(clientWith({ clientId: 'app', refreshToken }).get('/me'));
  expect(error.code).toBe('invalid_grant');
  expect(inspect(error, { depth: 9, showHidden: true })).not.toContain(refreshToken);
});

test('a wrong secret is invalid_client, and is not retried', async () => {
  const error = await failure(
    clientWith({ clientId: 'service', clientSecret: 'hunter2' }).get('/orders'),
  );
  expect([error.code, error.status, tokenRequests]).toEqual(['invalid_client', 401, 1]);
});
