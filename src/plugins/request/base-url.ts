import { DIAGNOSTICS } from '../../core/diagnostics.js';
import * as order from '../../core/order.js';
import { place } from '../../core/placement.js';
import { warnOfSettings } from '../../core/settings.js';
import type { Plugin } from '../../core/types.js';
import { isAbsolute, joinUrl, originOf, splitUrl, withoutSecrets } from '../../http/url.js';

export interface BaseUrlSettings {
  /** Other origins that an absolute URL may name, or `true` for any. Default: none. */
  allowOrigins?: readonly string[] | boolean | undefined;
}

/**
 * Puts a base in front of each path, keeping the base's own path and query. An absolute URL on
 * another origin is refused, since it would be sent this client's credentials.
 */
export function baseUrl(url: string | URL, settings: BaseUrlSettings = {}): Plugin {
  if (DIAGNOSTICS) warnOfSettings('baseUrl', settings, { allowOrigins: 'object boolean' });
  const { allowOrigins } = settings;
  const [basePath, baseQuery] = splitUrl(`${url}`);
  // Outside a page, a base that is plainly a path is left for a router's fetch to resolve.
  if (!url || !(/^[./]|\{/.test(basePath) || originOf(basePath)?.includes('//'))) {
    throw new TypeError('baseUrl must be a URL');
  }
  const prefix = basePath.replace(/\/*$/, '/');

  return place(
    order.baseUrl,
    [],
    function addBaseUrl(request, next) {
      if (!isAbsolute(request.url)) {
        const [path, query, fragment] = splitUrl(request.url);
        // URL parsers read a backslash as a slash and skip tabs, so those could start a host too.
        const joined = path ? prefix + path.replace(/^[\s/\\]+/, '') : basePath;
        return next({ ...request, url: joinUrl(joined, [baseQuery, query], fragment) });
      }
      const origin = originOf(request.url);
      if (
        allowOrigins !== true &&
        !(origin && [basePath, ...(allowOrigins || [])].map(originOf).includes(origin))
      ) {
        throw new TypeError(
          `Cannot send ${withoutSecrets(request.url)}: its origin is not baseUrl's or in allowOrigins`,
        );
      }
      return next(request);
    },
    { offers: { baseUrl: withoutSecrets(basePath) } },
  );
}
