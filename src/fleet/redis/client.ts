/** A client, cluster or sentinel of node-redis or ioredis. The store needs nothing but `eval`. */
export interface RedisClient {
  eval(script: string, ...rest: never[]): unknown;
}

/** Runs a Lua script, and gives its answer as text. */
export type RunScript = (script: string, keys: string[], values: string[]) => Promise<string>;

/**
 * Both libraries route `EVAL` by its first key, to a primary. `EVALSHA` would save a few kilobytes,
 * but costs a second round trip after each restart, in which later steps overtake the earlier.
 */
export function scriptRunner(client: RedisClient): RunScript {
  const given = Object(client) as { eval(...values: unknown[]): unknown };
  const isIoredis = 'defineCommand' in given;
  if (typeof given.eval !== 'function') {
    const cure = 'then' in given ? ', not a promise of one' : '';
    throw new TypeError(`redisStore() takes a client of node-redis or ioredis${cure}`);
  }
  return async (script, keys, values) => {
    const answer = await (isIoredis
      ? given.eval(script, keys.length, ...keys, ...values)
      : given.eval(script, { keys, arguments: values }));
    // A client may be set to answer with buffers.
    return `${answer ?? ''}`;
  };
}

/** Whether a client says that it has no connection. It would keep a command waiting for the next. */
export function isCut(client: RedisClient): boolean {
  const { isReady, status = 'ready' } = client as { isReady?: boolean; status?: string };
  return isReady === false || status !== 'ready';
}
