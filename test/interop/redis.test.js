import { circuitBreaker, rateLimit } from 'toroid';
import { cache } from 'toroid/cache';
import { redisStore } from 'toroid/redis';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { heldClient, times, watch } from '../support/held-calls.js';
import { sleep } from '../support/helpers.js';
import { stubbed } from '../support/stub.js';
import { connect, disconnect, REDIS, startRedis } from './fleet/redis-server.js';
import { A, play, processes, testSharing, until } from './fleet/scenarios.js';
import { killHolder, restartRedis, shareOneLimit } from './fleet/trials.js';

test.runIf(!REDIS && process.env.TOROID_REQUIRE_ALL)('redis-server is installed', () => {
  throw new Error('redis-server is not installed, and TOROID_REQUIRE_ALL is set');
});

/** Long enough that a busy machine does not pass for a store that is down. */
const PATIENT = { timeout: 10_000 };
const BYTES = Uint8Array.from({ length: 256 }, (_, index) => index);

function cachingClient(store) {
  const reply = () => new Response(BYTES, { headers: { 'cache-control': 'max-age=60' } });
  return stubbed([cache({ store })], reply).client;
}

describe.runIf(REDIS)('redisStore', () => {
  let server;
  let nodes;
  let redis;

  beforeAll(async () => {
    [server, ...nodes] = await Promise.all(
      [false, true, true].map((cluster) => startRedis({ cluster })),
    );
    redis = await connect('ioredis', server.port);
    for (const [index, node] of nodes.entries()) {
      const client = await connect('ioredis', node.port);
      await client.cluster('ADDSLOTSRANGE', index * 8192, index * 8192 + 8191);
      await client.cluster('SET-CONFIG-EPOCH', index + 1);
      if (index) await client.cluster('MEET', '127.0.0.1', nodes[0].port, nodes[0].busPort);
      node.client = client;
    }
  }, 120_000);

  afterAll(async () => {
    for (const client of [redis, ...nodes.map(({ client }) => client)]) disconnect(client);
    await Promise.all([server, ...nodes].map(({ stop }) => stop()));
  });

  testSharing(() => redisStore(redis, PATIENT));

  test.each(['node-redis', 'node-redis 4', 'ioredis', 'node-redis cluster', 'ioredis cluster'])(
    'with %s, processes share a limit, a circuit and a cache',
    async (kind) => {
      const inCluster = kind.endsWith('cluster');
      for (const { client } of inCluster ? nodes : []) {
        await until(async () => (await client.cluster('INFO')).includes('cluster_state:ok'));
      }
      const client = await connect(kind, inCluster ? nodes[0].port : server.port);
      onTestFinished(() => disconnect(client));
      const onError = vi.fn();
      const makeStore = () => redisStore(client, { ...PATIENT, prefix: `${kind}:`, onError });
      // Several keys, to reach both nodes of the cluster.
      for (let round = 0; round < 4; round++) {
        const limits = { requests: 1, per: 60_000, concurrency: 1, maxQueue: 0 };
        const fleet = [
          ...processes(2, makeStore, rateLimit, limits),
          ...processes(2, makeStore, circuitBreaker, { failures: 1 }),
        ];
        const results = [];
        for (const each of fleet) results.push(await play(each, 500));
        expect(results).toEqual([500, 'RateLimitError', 500, 'CircuitOpenError']);
      }
      const [first, second] = times(2, () => cachingClient(makeStore()));
      await first.get(A);
      expect(await second.get(A)).toMatchObject({ cache: 'hit', body: BYTES });
      await second.put(A);
      expect((await first.get(A)).cache).toBe('miss');
      expect(onError).not.toHaveBeenCalled();
    },
  );

  test('every key expires, has a version and one slot, and holds no secret', async () => {
    const store = redisStore(redis, { ...PATIENT, prefix: 'seen:' });
    const key = () => 'hunter2';
    const limiter = rateLimit({ requests: 9, per: 60_000, concurrency: 9, key, store });
    const held = heldClient([limiter, circuitBreaker({ key, store })]);
    watch(held.api.get(A));
    await until(() => held.sent[0]);
    await play(held, 500, { 'ratelimit-remaining': '0', 'ratelimit-reset': '60' });
    await cachingClient(store).get(`${A}?key=hunter2`, { headers: { authorization: 'hunter2' } });
    const keys = await redis.keys('seen:*');
    expect([...new Set(keys.map((name) => name.replace(/\{[\da-f]{32}\}/, '{}')))].sort()).toEqual(
      ['cache:{}', 'circuit:{}', 'limit:{}:line', 'limit:{}:slots', 'limit:{}:starts'].map(
        (name) => `seen:v1:${name}`,
      ),
    );
    for (const name of keys) {
      expect(await redis.pttl(name)).toBeGreaterThan(0);
      const isText = (await redis.type(name)) === 'string';
      const value = `${await (isText ? redis.get(name) : redis.zrange(name, '0', '-1'))}`;
      expect(value + Buffer.from(value, 'base64')).not.toContain('hunter2');
    }
  });

  test('while Redis is frozen calls go on, and afterwards they leave no slot taken', async () => {
    const onError = vi.fn();
    const makeStore = () => redisStore(redis, { timeout: 200, onError });
    const limits = { concurrency: 1, key: () => 'frozen' };
    const [first] = processes(1, makeStore, rateLimit, limits, cache({ store: makeStore() }));
    server.freeze();
    try {
      expect([await play(first), await play(first)]).toEqual([200, 200]);
    } finally {
      server.thaw();
    }
    expect(onError.mock.calls[0][0].message).toBe(
      'The shared store failed: no answer within 200 ms',
    );
    await sleep(50);
    const [second] = processes(1, () => redisStore(redis, PATIENT), rateLimit, {
      ...limits,
      maxQueue: 0,
    });
    expect(await play(second)).toBe(200);
  });

  test('real processes keep to one limit, and each gets its share', async () => {
    const { busiest, byProcess, storeErrors } = await shareOneLimit({
      processes: 3,
      duration: 3000,
      patience: PATIENT.timeout,
    });
    expect(storeErrors).toBe(0);
    expect(busiest).toBeLessThanOrEqual(100);
    expect(Math.min(...byProcess)).toBeGreaterThanOrEqual(20);
  }, 60_000);

  test('the slots of a process that is killed come back by their lapse', async () => {
    const waited = await killHolder('slots', 1000);
    expect(waited).toBeGreaterThan(500);
  }, 60_000);

  test('no call fails when Redis is killed, and the limit is shared again once it is back', async () => {
    const result = await restartRedis({ processes: 2, phase: 1000 });
    expect(result.failures).toEqual([]);
    expect(result.storeErrors).toBeGreaterThan(0);
    expect(result.busiestAfter).toBeLessThanOrEqual(50);
  }, 60_000);
});
