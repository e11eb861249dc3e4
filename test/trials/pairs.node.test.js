// Pairs: each plugin does its job beside any other and on any adapter, and changes no plain call.
import ky from 'ky';
import { createClient, fetchAdapter, json, paginate } from 'toroid';
import { kyAdapter } from 'toroid/ky';
import { mockAdapter } from 'toroid/testing';
import { undiciAdapter } from 'toroid/undici';
import { afterAll, describe, expect, test } from 'vitest';
import { collect } from '../support/helpers.js';
import { BASE, make, PLUGINS } from './catalogue.js';
import { JOBS } from './jobs.js';
import { createOrigin, fetchFrom, listen } from './origin.js';
import { plainOutcomes } from './plain-calls.js';

/** Each plugin, and each that takes a store once more, with one. */
const PLAYERS = {};
for (const [name, entry] of Object.entries(PLUGINS)) {
  const player = (more) => ({
    job: JOBS[name],
    kind: entry.sets ?? name,
    make: (settings, base) => make(entry, more ? { ...more(), ...settings } : settings, base),
  });
  PLAYERS[`${name}()`] = player();
  if (entry.store) PLAYERS[`${name}({ store })`] = player(() => ({ store: entry.store() }));
}
const NAMES = Object.keys(PLAYERS);
const server = await listen();
afterAll(server.close);

// A transport takes an origin, and gives its `base` and an adapter. One that `completes` URLs is
// given bare paths.
const inProcess = (origin) => ({ base: `${BASE}/v1`, adapter: fetchAdapter(fetchFrom(origin)) });
const onLoopback = (adapterFor, completes) => (origin) => {
  const base = server.host(origin);
  return { base, adapter: adapterFor(base), completes };
};
const undici = undiciAdapter();

const TRANSPORTS = {
  fetchAdapter: onLoopback(() => fetchAdapter()),
  undiciAdapter: onLoopback(() => undici),
  kyAdapter: onLoopback(() => kyAdapter()),
  'kyAdapter with a prefix': onLoopback((prefix) => kyAdapter(ky.create({ prefix })), true),
  'a fetch that completes the URL': onLoopback(
    (base) => fetchAdapter((url, init) => fetch(url.startsWith('/') ? base + url : url, init)),
    true,
  ),
  mockAdapter(origin) {
    const ask = ({ url, method, headers, body, options: { redirect } }) =>
      fetchFrom(origin)(url, { method, headers, body, redirect });
    return { base: `${BASE}/v1`, adapter: mockAdapter(ask) };
  },
};

/** The `open` of a job, for a client with these plugins. The job is that of the first. */
const opener = (transport, names) => (handler, settings) => {
  const origin = createOrigin(handler);
  const { base, adapter, completes } = transport(origin);
  const plugins = names.map((name, index) => PLAYERS[name].make(!index && settings, base));
  const url = (path) => (completes ? path : base + path);
  return { api: createClient(plugins, { adapter }), url, seen: origin.seen };
};

const areRivals = (first, second) => PLAYERS[first].kind === PLAYERS[second].kind;

/** The plugins beside which `check` fails, each with its failure. */
async function failures(others, check) {
  const found = {};
  for (const other of others) await check(other).catch((error) => (found[other] = `${error}`));
  return found;
}

// With a base, an adapter would have no URL to complete.
const crowd = NAMES.filter((name) => !['baseUrl()', 'failover()'].includes(name));

const expected = await plainOutcomes(opener(inProcess, []));

test('the plain calls end as they should with no plugin', () => {
  expect(expected).toMatchObject({
    'a GET': [200, '["GET","/caf%C3%A9","?q=a%26b&q=+","kept","",""]'],
    'a live read after the write': [200, 'hi'],
    'a redirected POST': [200, expect.stringContaining('"GET","/receipt"')],
    'a cut reply': 'NetworkError',
    'an abort': 'stop',
  });
});

describe.each(NAMES)('%s', (name) => {
  test('does its job beside each other plugin', async () => {
    const others = NAMES.filter((other) => !areRivals(name, other));
    const job = (other) => PLAYERS[name].job(opener(inProcess, [name, other]));
    expect(await failures(others, job)).toEqual({});
  });

  test('does its job among all the others, on an adapter that completes the URL', () => {
    const others = crowd.filter((other) => !areRivals(name, other));
    return PLAYERS[name].job(opener(TRANSPORTS['kyAdapter with a prefix'], [name, ...others]));
  });

  test('and each other plugin change no plain call', async () => {
    for (const other of NAMES.slice(NAMES.indexOf(name) + 1)) {
      expect(await plainOutcomes(opener(inProcess, [name, other])), other).toEqual(expected);
    }
  });
});

describe.each(Object.entries(TRANSPORTS))('on %s', (_name, transport) => {
  test.each(NAMES)('%s does its job', (name) => PLAYERS[name].job(opener(transport, [name])));

  test.each([...NAMES.map((name) => [name, [name]]), ['all together', crowd]])(
    'no plain call is changed by %s',
    async (_what, names) => expect(await plainOutcomes(opener(transport, names))).toEqual(expected),
  );

  test('paginate() follows a relative link', async () => {
    const { api, url } = opener(
      transport,
      [],
    )(({ search }) =>
      search ? Response.json([2]) : Response.json([1], { headers: { link: '<?p=2>; rel=next' } }),
    );
    expect(await collect(paginate(api.use(json()), url('/items')))).toEqual([1, 2]);
  });
});
