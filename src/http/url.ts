/** Cuts the userinfo, the query and the fragment from a URL, or from a text that quotes one. */
export function withoutSecrets(text: string): string {
  // Most URLs have nothing to cut, and this is far quicker to find out.
  if (!/[?#@]/.test(text)) return text;
  // The second form of userinfo has `/`, `?` or `#` in its password, where a port would have digits.
  return text.replace(/(\/\/)(?:[^/?#]*|[\w.%-]*:(?!\d*[/?#]|\{)[^@ ]{0,200})@|[?#].*/gs, '$1');
}

/** A colon alone does not make a URL absolute: `items:search` is a path. */
export function isAbsolute(url: string): boolean {
  return /^[a-z][\w+.-]*:\/\//i.test(url);
}

/** The origin of a URL, which in a page may be relative. `undefined` if it is not a URL. */
export function originOf(url: string | URL): string | undefined {
  try {
    return new URL(url, globalThis.location?.href).origin;
  } catch {
    return undefined;
  }
}

/** Splits a URL, changing nothing. The query comes without its `?`, the fragment with its `#`. */
export function splitUrl(url: string): [path: string, query: string, fragment: string] {
  const hash = url.includes('#') ? url.indexOf('#') : url.length;
  const mark = Math.min(url.includes('?') ? url.indexOf('?') : url.length, hash);
  return [url.slice(0, mark), url.slice(mark + 1, hash), url.slice(hash)];
}

/** Puts a URL together from a path, any number of queries and a fragment. */
export function joinUrl(path: string, queries: readonly string[], fragment: string): string {
  let query = '';
  for (const part of queries) if (part) query += (query ? '&' : '?') + part;
  return path + query + fragment;
}
