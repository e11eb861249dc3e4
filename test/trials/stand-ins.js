// The least that toroid can take for a cookie jar, a KV namespace and a Cache.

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
