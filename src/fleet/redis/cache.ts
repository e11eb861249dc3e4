import type { CacheStore } from '../../plugins/cache/stores/store.js';
import type { Link } from '../link.js';
import type { RunScript } from './client.js';

/** Wherever a Redis client runs, there is this. */
declare const Buffer: {
  from(
    data: Uint8Array | string,
    encoding?: 'base64',
  ): Uint8Array & { toString(encoding: 'base64'): string };
};

/** 8 MiB. Redis does nothing else while it takes a value, and a limiter may be waiting. */
const MAX_BYTES = 8_388_608;

const GET = "return redis.call('GET', KEYS[1])";
const SET = "return redis.call('SET', KEYS[1], ARGV[1], 'EX', ARGV[2])";
const DELETE = "return redis.call('DEL', KEYS[1])";

/** Values are in base64, since every client, version and cluster asks for raw bytes in its own way. */
export function redisCache(
  link: Link,
  runScript: RunScript,
  keyOf: (key: string) => string,
): CacheStore {
  const run = (script: string, key: string, ...values: string[]) =>
    link.run(() => runScript(script, [keyOf(key)], values));
  const isUp = (key: string) => link.isUp(() => run('return 1', key).catch(() => {}));
  // The cache must learn that nothing was done, so that it does not trust an outdated entry later.
  const refuse = () => Promise.reject(new Error('The shared store is down'));

  return {
    maxBytes: MAX_BYTES,
    async get(key) {
      const text = await (isUp(key) ? run(GET, key) : refuse());
      return text ? new Uint8Array(Buffer.from(text, 'base64')) : undefined;
    },
    set: (key, value, ttl) =>
      isUp(key) ? run(SET, key, Buffer.from(value).toString('base64'), `${ttl}`) : refuse(),
    delete(key) {
      if (isUp(key)) return run(DELETE, key);
      // For the sake of other processes: a client that queues commands delivers it when it can.
      run(DELETE, key).catch(() => {});
      return refuse();
    },
  };
}
