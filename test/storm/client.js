// The storm's clients: every plugin that keeps state, shared by users who sign in in different ways.
import {
  bearerAuth,
  circuitBreaker,
  cookies,
  createClient,
  deadline,
  dedupe,
  followRedirects,
  rateLimit,
  standard,
} from 'toroid';
import { cache, memoryStore } from 'toroid/cache';
import { digestAuth } from 'toroid/digest';
import { cookieJar } from '../trials/stand-ins.js';

/** `revalidated()` waits for the work that the cache has left in the background. */
export function createUsers(baseUrl) {
  const background = new Set();
  const waitUntil = (work) => {
    background.add(work);
    work.then(() => background.delete(work));
  };
  const shardOf = ({ url }) => url.split('/')[3];
  const api = createClient([
    standard({ baseUrl, timeout: 1000, retry: { delay: 2 } }),
    deadline(20_000),
    followRedirects(),
    dedupe(),
    cache({ store: memoryStore({ maxBytes: 1_000_000 }), waitUntil }),
    circuitBreaker({ resetAfter: 50, key: shardOf }),
    rateLimit({ concurrency: 6, requests: 50, per: 20, maxQueue: 12, key: shardOf }),
  ]);

  const withToken = (user) =>
    bearerAuth(`${user}.expired`, {
      refresh: async () => (await api.post(`/token/${user}`)).data,
    });
  const logins = {
    first: withToken('first'),
    second: withToken('second'),
    third: digestAuth({ username: 'third', password: 'secret' }),
  };
  const users = Object.entries(logins).map(([user, login]) => ({
    user,
    client: api.use(login, cookies(cookieJar())),
  }));
  return { users, revalidated: () => Promise.all(background) };
}
