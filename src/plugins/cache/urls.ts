// The cache knows a URL as it is before the adapter, which may complete it: change the origin, or
// add a prefix or a query.
import type { HttpRequest, HttpResponse } from '../../core/types.js';
import { parseUrl } from '../../http/parse-url.js';
import { splitUrl } from '../../http/url.js';
import { setBounded } from '../../util/bounded-map.js';

/** For each base that an adapter was seen to send to, the origin that the cache knows it by. */
export type Bases = Map<string, string>;

const MOST_BASES = 8;

const USERINFO = /^([^/?#]*\/\/)([^/?#:]*)(?::([^/?#]*))?@/;

/** Splits a URL into the resource that it names and its userinfo. Empty if it is no URL. */
export function locate(text: string, base?: string): [url?: string, userinfo?: string] {
  // Outside a page, a bare path can still mean something to an adapter.
  const url = parseUrl(text, base ?? globalThis.location?.href ?? 'http://relative.invalid');
  if (!url) return [];
  // As text, since React Native's `URL` has no setters, and takes an `@` in the path for userinfo.
  const [, , user, password = ''] = USERINFO.exec(url.href) ?? [];
  const userinfo = user === undefined ? '' : `${user}:${password}`;
  return [url.href.replace(USERINFO, '$1').replace(/#.*/, ''), userinfo];
}

/**
 * Whether the runtime followed a redirect. Where only the adapter changed the URL, `bases` learns
 * how. `redirected` alone does not say: React Native has none, and a wrapper of `fetch` can lose it.
 */
export function wasRedirected(
  bases: Bases,
  request: HttpRequest,
  { url, redirected }: HttpResponse,
): boolean {
  if (redirected || !url || url === request.url) return !!redirected;
  const [asked = '', answered = ''] = [request.url, url].map((text) => locate(text)[0]);
  const [origin, path] = partsOf(asked);
  const [otherOrigin, otherPath] = partsOf(answered);
  if (redirected !== false || !otherPath.endsWith(path)) return asked !== answered;
  const base = otherOrigin + otherPath.slice(0, -path.length);
  if (base !== origin) setBounded(bases, base, origin, MOST_BASES);
  return false;
}

/** A URL, and each other under which the same resource may be stored. */
export function spellingsOf(bases: Bases, url: string): string[] {
  const moved = (from: string, to: string) =>
    url.startsWith(`${from}/`) ? [to + url.slice(from.length)] : [];
  return [url, ...[...bases].flatMap(([base, own]) => [...moved(base, own), ...moved(own, base)])];
}

function partsOf(url: string): [origin: string, path: string] {
  const [whole] = splitUrl(url);
  const path = whole.replace(/^[^/]*\/\/[^/]*/, '');
  return [whole.slice(0, -path.length), path];
}
