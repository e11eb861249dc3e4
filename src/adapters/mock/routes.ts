import { offeredTo } from '../../core/offered-to.js';
import type { HttpRequest } from '../../core/types.js';
import { isAbsolute, splitUrl } from '../../http/url.js';

/** What a key such as `GET /users/{id}?page=2` asks of a request. */
export interface Route {
  key: string;
  method: string | undefined;
  /** Whether `pattern` holds the origin as well as the path. */
  whole: boolean;
  pattern: RegExp;
  /** The name for each group of `pattern`. */
  names: string[];
  query: [name: string, value: string][];
}

/** Routes from their keys, the most exact first, so that `/users/me` beats `/users/{id}`. */
export function parseRoutes(keys: readonly string[]): Route[] {
  // Of two routes with a `*`, the longer says more.
  const openness = ({ names, pattern }: Route) =>
    names.includes('*') ? 1 / pattern.source.length : 0;
  return keys
    .map(parseRoute)
    .sort(
      (first, second) =>
        openness(first) - openness(second) ||
        first.names.length - second.names.length ||
        second.query.length - first.query.length ||
        Number(second.whole) - Number(first.whole) ||
        Number(!first.method) - Number(!second.method),
    );
}

function parseRoute(key: string): Route {
  const [, method, target = ''] = /^(?:([a-z-]+|\*) +)?(.*)$/is.exec(key.trim()) ?? [];
  const whole = isAbsolute(target);
  if (!whole && !/^[/*]/.test(target)) {
    throw new TypeError(`mockAdapter() takes routes like "GET /users/{id}", not "${key}"`);
  }
  const [place, query] = splitUrl(target);
  const names: string[] = [];
  const source = toSource(place.replace(/^[^/]*\/\/[^/*]*$/, '$&/'), names);
  return {
    key,
    method: method === '*' ? undefined : method?.toUpperCase(),
    whole,
    pattern: new RegExp(`^${source}$`),
    names,
    query: [...new URLSearchParams(query)],
  };
}

/** A regular expression's source for a path. It adds the name of each group to `names`. */
function toSource(path: string, names: string[]): string {
  return path.replace(
    /\{(\+?)([^{}/]+)\}|\/:([a-z]\w*)|([^!-~]+)|\W/gi,
    (text, slashes?: string, braced?: string, bare?: string, unencoded?: string) => {
      if (unencoded) return encodeURI(unencoded);
      const name = text === '*' ? text : (braced ?? bare);
      if (!name) return `\\${text}`;
      names.push(name);
      if (slashes) return '(.+)';
      return text === '*' ? '(.*)' : `${bare ? '/' : ''}([^/]+)`;
    },
  );
}

/** The first route that fits a request, and the decoded values of its placeholders. */
export function findRoute(
  routes: readonly Route[],
  request: HttpRequest,
  { origin, pathname, searchParams }: URL,
): [route: Route, params: Record<string, string>] | undefined {
  const underBase = pathname.replace(basePattern(request), '') || '/';
  for (const route of routes) {
    const { method = request.method, whole, pattern, names, query } = route;
    const found = whole
      ? pattern.exec(origin + pathname)
      : (pattern.exec(underBase) ?? pattern.exec(pathname));
    const hasQuery = query.every(([name, value]) => searchParams.getAll(name).includes(value));
    if (found && hasQuery && method === request.method) {
      const params = names.map((name, index) => [name, decode(found[index + 1] as string)]);
      return [route, Object.fromEntries(params)];
    }
  }
  return undefined;
}

/** Matches the path of the client's base URL. */
function basePattern(request: HttpRequest): RegExp {
  const baseUrl = offeredTo(request, 'baseUrl') ?? '';
  const base = baseUrl.replace(/^[^/]*\/\/[^/]*|^\.+|\/+$/g, '');
  return new RegExp(`^${toSource(base, [])}(?=/|$)`);
}

function decode(value: string): string {
  try {
    return decodeURIComponent(value);
  } catch {
    return value;
  }
}
