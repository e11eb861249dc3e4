import type { HttpRequest, HttpResponse } from '../../core/types.js';
import { splitUrl } from '../../http/url.js';
import { locate } from './keys.js';

/**
 * Whether the runtime followed a redirect.
 *
 * A reply's `url` alone does not say, since an adapter may change the origin, or add a prefix or a
 * query. Nor does `redirected`: React Native has none, and a wrapper of `fetch` can lose it.
 */
export function wasRedirected(request: HttpRequest, { url, redirected }: HttpResponse): boolean {
  if (redirected) return true;
  if (!url || url === request.url) return false;
  const [asked = '', answered = ''] = [request.url, url].map((text) => locate(text)?.[0]);
  const rewritten = redirected === false && pathOf(answered).endsWith(pathOf(asked));
  return asked !== answered && !rewritten;
}

function pathOf(url: string): string {
  return splitUrl(url)[0].replace(/^[^/]*\/\/[^/]*/, '');
}
