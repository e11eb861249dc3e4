// The storm's clients: every plugin that keeps state, shared by users who sign in in different ways.
import {
  bearerAuth,
  circuitBreaker,
  cookies,
  createClient,
  deadline,
  dedupe,
  failover,
  followRedirects,
  hedge,
  rateLimit,
  retryBudget,
  standard,
} from 'toroid';
import { cache, memoryStore } from 'toroid/cache';
import { digestAuth } from 'toroid/digest';
import { durableStore } from 'toroid/durable';
import { oauth2 } from 'toroid/oauth';
import { cookieJar, durableNamespace } from '../trials/stand-ins.js';

/** `revalidated()` waits for the work that the cache has left in the background. */
export function createUsers(origins) {
  const background = new Set();
  const waitUntil = (work) => {
    background.add(work);
    work.then(() => background.delete(work));
  };
  const shardOf = ({ url }) => url.split('/', 4).join('/');
  const guards = (store) => [
    circuitBreaker({ resetAfter: 50, key: shardOf, store }),
    rateLimit({ concurrency: 6, requests: 50, per: 20, maxQueue: 12, key: shardOf, store }),
  ];
  const api = createClient([
    standard({ baseUrl: origins[0], timeout: 1000, retry: { delay: 2 } }),
    deadline(20_000),
    followRedirects(),
    dedupe(),
    cache({ store: memoryStore({ maxBytes: 1_000_000 }), waitUntil }),
    retryBudget({ ratio: 0.2 }),
    failover(origins),
    hedge(),
    guards(),
  ]);

  const refresh = async () => (await api.post('/token/first')).data.access_token;
  const tokenUrl = `${origins[0]}/token/second`;
  const logins = {
    first: bearerAuth('first.expired', { refresh }),
    second: [
      oauth2({ tokenUrl, clientId: 'storm', clientSecret: 'secret', timeout: 1000 }),
      guards(durableStore(durableNamespace())),
    ],
    third: digestAuth({ username: 'third', password: 'secret' }),
  };
  const users = Object.entries(logins).map(([user, login]) => ({
    user,
    client: api.use(login, cookies(cookieJar())),
  }));
  return { users, revalidated: () => Promise.all(background) };
}
