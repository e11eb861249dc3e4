import { env, waitUntil } from 'cloudflare:workers';
import { fetchAdapter, rateLimit } from 'toroid';
import { durableStore } from 'toroid/durable';
import type { Connection } from '../shared/catalogue-client.js';

const { UPSTREAM_URL } = env;

if (UPSTREAM_URL && !(/^https?:\/\//i.test(UPSTREAM_URL) && URL.canParse(UPSTREAM_URL))) {
  throw new TypeError('UPSTREAM_URL must be a URL that starts with http:// or https://');
}

/** A `fetch` that reaches the catalogue: over the network, or else through the service binding. */
export const fetchUpstream: typeof fetch = (input, init) =>
  UPSTREAM_URL ? fetch(input, init) : env.CATALOGUE.fetch(input, init);

export const upstream: Connection = {
  // A service binding needs a whole URL, but never looks its host up.
  baseUrl: UPSTREAM_URL || 'https://catalogue.invalid',
  adapter: fetchAdapter(fetchUpstream),
  // Every route and every isolate counts against this one limit.
  limiter: rateLimit({
    requests: 50,
    store: durableStore(env.COORDINATOR, { onError: console.error }),
  }),
  waitUntil,
};
