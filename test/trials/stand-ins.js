// The least that toroid can take for a cookie jar, and for what its stores stand on.
import { Coordinator } from 'toroid/durable';

export function cookieJar() {
  let pair;
  return {
    getCookieString: () => pair,
    setCookie(cookie) {
      [pair] = cookie.split(';');
    },
  };
}

export function kvNamespace() {
  const values = new Map();
  return {
    get: async (key) => values.get(key)?.slice(0) ?? null,
    put: async (key, value) => void values.set(key, value.slice(0)),
    delete: async (key) => void values.delete(key),
  };
}

export function webCache() {
  const entries = new Map();
  return {
    match: async (url) => entries.has(url) && new Response(...entries.get(url)),
    async put(url, response) {
      entries.set(url, [await response.arrayBuffer(), { headers: response.headers }]);
    },
    delete: async (url) => entries.delete(url),
  };
}

/** It knows the cache's commands, and no script of the limiter or the breaker. */
export function redisClient() {
  const values = new Map();
  const commands = {
    GET: (key) => values.get(key),
    SET: (key, value) => values.set(key, value) && 'OK',
    DEL: (key) => Number(values.delete(key)),
  };
  return {
    eval: async (script, { keys, arguments: rest }) =>
      commands[/'(\w+)'/.exec(script)[1]](...keys, ...rest),
  };
}

/** Real `Coordinator` objects in this process, whose storage keeps nothing. */
export function durableNamespace() {
  const objects = new Map();
  async function start() {
    const storage = { list: async () => new Map(), put() {}, delete() {}, setAlarm() {} };
    let loaded;
    const object = new Coordinator({ storage, blockConcurrencyWhile: (load) => (loaded = load()) });
    await loaded;
    return object;
  }
  return {
    idFromName: (name) => name,
    get(id) {
      if (!objects.has(id)) objects.set(id, start());
      return { fetch: async (url, init) => (await objects.get(id)).fetch(new Request(url, init)) };
    },
  };
}
