/** RFC 3986, appendix B. Each part keeps its delimiter, and is `undefined` if it is absent. */
const PARTS = /^([a-z][a-z\d+.-]*:)?(\/\/[^/?#]*)?([^?#]*)(\?[^#]*)?(#.*)?/is;

/** Whether `new URL(reference, base)` resolves. React Native's appends the one to the other. */
export function urlResolves(): boolean {
  return new URL('b', 'http://host.invalid/a').pathname === '/b';
}

/** A reference as seen from an absolute `base`, by RFC 3986 §5.2, for a host whose `URL` cannot tell. */
export function joinReference(reference: string, base: string): string {
  const [, scheme, host, path = '', query, fragment = ''] = PARTS.exec(reference) as string[];
  const [, baseScheme, baseHost, basePath = '', baseQuery = ''] = PARTS.exec(base) as string[];
  if (scheme) return reference;
  if (host) return baseScheme + reference;
  const origin = `${baseScheme}${baseHost}`;
  if (!path) return origin + (basePath || '/') + (query ?? baseQuery) + fragment;
  const folder = path.startsWith('/') ? '' : basePath.replace(/[^/]*$/, '') || '/';
  return origin + withoutDotSegments(folder + path) + (query ?? '') + fragment;
}

function withoutDotSegments(path: string): string {
  const kept: string[] = [];
  for (const segment of path.split('/').slice(1)) {
    if (segment === '..') kept.pop();
    else if (segment !== '.') kept.push(segment);
  }
  if (/\/\.\.?$/.test(path)) kept.push('');
  return `/${kept.join('/')}`;
}
