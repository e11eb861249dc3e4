import type { Client } from '../core/client-types.js';
import { definePlugin } from '../core/define-plugin.js';
import { RedirectError } from '../core/errors.js';
import type { CallOptions, HttpResponse } from '../core/types.js';
import { mergeHeaders } from '../http/headers.js';
import { resolveLink } from '../http/link.js';
import { sentUrl } from '../http/redirect.js';
import { joinUrl, originOf, splitUrl } from '../http/url.js';
import { type Fields, mergeFields, pairsOf, toRecord } from '../http/url-encoding.js';

export type PageOptions = CallOptions & { query?: Fields | undefined; params?: object | undefined };

/** Sends the calls of one listing. Each has the first call's URL as its `template`. */
export interface PageFetcher {
  /** The first call, with these options laid over its own. */
  withOptions(changes?: PageOptions): Promise<HttpResponse>;
  /** A link that `checkLink` has passed, in place of the first call's URL and query. */
  atLink(link: string): Promise<HttpResponse>;
  /** The URL that a link on this page names. It throws unless that is safe to follow. */
  checkLink(target: string, page: HttpResponse): string;
}

export function pageFetcher(client: Client, url: string, options: PageOptions): PageFetcher {
  const [path, ownQuery, fragment] = splitUrl(url);
  const origins = new Set<string | undefined>();
  let link: string | undefined;

  // After pathParams, since a server's URL is no template. Before query, which adds the defaults.
  const pager = client.use(
    definePlugin<PageOptions>(
      { name: 'paginate', stage: { after: 'pathParams' } },
      (request, next) => {
        if (link === undefined) {
          origins.add(originOf(request.url));
          return next(request);
        }
        const [linkPath, linkQuery] = splitUrl(link);
        const named = toRecord(linkQuery);
        // What the URL still has is the base's query, and what the options have is from defaults().
        const baseQuery = without(splitUrl(request.url)[1], named);
        const query = pairsOf(request.options.query).filter(([name]) => !names(named, name));
        return next({
          ...request,
          url: joinUrl(linkPath, [linkQuery, baseQuery], ''),
          options: request.options.query ? { ...request.options, query } : request.options,
        } as typeof request);
      },
    ),
  );

  return {
    withOptions(changes = {}) {
      link = undefined;
      const merged = { ...options, ...changes };
      const query = toRecord(changes.query);
      if (changes.query) merged.query = mergeFields(options.query, changes.query);
      if (changes.params) merged.params = { ...options.params, ...changes.params };
      if (changes.headers) {
        merged.headers = Object.fromEntries(mergeHeaders([options.headers, changes.headers]));
      }
      const target = changes.query ? joinUrl(path, [without(ownQuery, query)], fragment) : url;
      return pager.request(target, merged) as Promise<HttpResponse>;
    },

    atLink(next) {
      link = next;
      const { query: _firstQuery, ...rest } = options;
      return pager.request(path, rest) as Promise<HttpResponse>;
    },

    checkLink(target, page) {
      const { request, url: base } = page;
      // A plugin may have sent the call elsewhere, credentials and all. A redirect earns no trust.
      if (!request.crossOrigin) origins.add(originOf(sentUrl(page)));
      const next = resolveLink(target, base);
      if (next === undefined || !/^(https?:\/\/[^/@]*)?\//.test(next)) {
        throw new RedirectError(request, 'the link to the next page is not a plain HTTP URL');
      }
      if (!origins.has(originOf(next))) {
        throw new RedirectError(request, `the next page is on another origin, ${originOf(next)}`);
      }
      return next;
    },
  };
}

/** Whether fields have this name, or one nested under it such as `name[a]`. */
function names(fields: object, name: string): boolean {
  return Object.keys(fields).some((other) => other === name || other.startsWith(`${name}[`));
}

/** A query, not encoded again, without the names that `fields` has. */
function without(query: string, fields: object): string {
  const kept = (pair: string) => !Object.keys(toRecord(pair)).some((name) => names(fields, name));
  return query.split('&').filter(kept).join('&');
}
