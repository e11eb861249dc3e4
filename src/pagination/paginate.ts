import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Client, OptionsArgument, ParamsFor } from '../core/client-types.js';
import { RedirectError } from '../core/errors.js';
import type { PlacedPlugin } from '../core/placement.js';
import { canResend } from '../core/resend.js';
import { checkCount, checkFunction } from '../core/settings.js';
import { throwIfAborted } from '../core/signals.js';
import type { CallOptions, HttpResponse, NoOptions } from '../core/types.js';
import { linksFrom } from '../http/link.js';
import { setBounded } from '../util/bounded-map.js';
import { type PageOptions, pageFetcher } from './page-fetcher.js';

type ItemOf<Data> = Data extends Iterable<infer Item> ? Item : unknown;

type NextPage<Options> = string | URL | (CallOptions & Partial<Options>) | false | null | undefined;

/** What `paginate` takes besides the options of a call. */
export interface PaginateOptions<Data = unknown, Item = unknown, Options = NoOptions> {
  /** The items of a page. Default: its `data`, which must be a list. */
  items?: ((page: HttpResponse<Data>) => Iterable<Item> | Promise<Iterable<Item>>) | undefined;
  /**
   * Where the page after this one is: a URL, or options to lay over the first call's, such as
   * `{ query: { cursor } }`. Nothing ends the listing. Default: the `next` of the `Link` header.
   */
  next?: ((page: HttpResponse<Data>) => NextPage<Options> | Promise<NextPage<Options>>) | undefined;
  /** Stops, with no error, after this many pages. Default: no limit. */
  maxPages?: number | undefined;
}

/**
 * The items of a listing, page after page. A page is fetched only when its first item is asked for.
 *
 * @example for await (const issue of paginate(api, '/issues', { schema: v.array(Issue) })) …
 */
export function paginate<
  Data = unknown,
  Item = ItemOf<Data>,
  Options = NoOptions,
  Url extends string = string,
>(
  client: Client<Options>,
  url: Url | URL,
  ...options: OptionsArgument<
    Omit<CallOptions, 'stream'> &
      NoInfer<Options & ParamsFor<Options, Url>> &
      PaginateOptions<Data, Item, NoInfer<Options>> & {
        method?: string | undefined;
        schema?: 'schema' extends keyof Options ? StandardSchemaV1<unknown, Data> : never;
      },
    Options & ParamsFor<Options, Url>
  >
): AsyncGenerator<Item, void, undefined>;
/** The same, with the type of a page's data given as a type argument, and not checked. */
export function paginate<Data = never, Item = ItemOf<Data>>(
  client: Client,
  url: string | URL,
  options?: PaginateOptions<NoInfer<Data>, Item, Record<string, unknown>> & Record<string, unknown>,
  // With no type argument, the number of arguments rules this signature out.
  ...none: [Data] extends [never] ? [never] : []
): AsyncGenerator<Item, void, undefined>;
export async function* paginate(
  client: Client,
  url: string | URL,
  given: PaginateOptions<unknown, unknown, PageOptions> & PageOptions & { method?: string } = {},
): AsyncGenerator<unknown, void, undefined> {
  const { items = listedItems, next = nextLink, maxPages = Infinity, ...options } = given;
  checkFunction('items', items);
  checkFunction('next', next);
  checkCount('maxPages', maxPages, 1);
  if (options.stream) throw new TypeError('Cannot send stream with paginate()');
  const first = (url as URL | undefined)?.href ?? url;
  if (typeof first !== 'string') throw new TypeError('Cannot send to this URL: use a string');

  const fetcher = pageFetcher(client, first, options);
  const isRepeat = repeatFinder();
  let page = await fetcher.withOptions();
  isRepeat(page.request.url);
  isRepeat(page.url);

  for (let count = 1; ; count++) {
    const list = await items(page);
    if (!(Symbol.iterator in Object(list)) || typeof list === 'string') {
      throw new TypeError('items must return a list');
    }
    for (const item of list as Iterable<unknown>) {
      yield item;
      throwIfAborted(options.signal);
    }
    const step = count < maxPages && (await next(page));
    if (step == null || step === false || step === '') return;

    const { request } = page;
    if (!canResend({ ...request, method: options.method?.toUpperCase() ?? 'GET' })) {
      throw new RedirectError(
        request,
        'no next page: the call was redirected or had a stream body',
      );
    }
    const loop = () => new RedirectError(request, 'the next page is one that was read already');
    if (typeof step === 'string' || typeof (step as URL).href === 'string') {
      const link = fetcher.checkLink(`${step}`, page);
      if (isRepeat(link)) throw loop();
      page = await fetcher.atLink(link);
      // Defaults or a redirect can lead a new link to an old page.
      if (withoutFragment(page.url) !== withoutFragment(link) && isRepeat(page.url)) throw loop();
    } else {
      if (isRepeat(fingerprint(step, client))) throw loop();
      page = await fetcher.withOptions(step as PageOptions);
      const inUrl = Object.keys(step).every((name) => name === 'query' || name === 'params');
      if (inUrl && isRepeat(page.url)) throw loop();
    }
  }
}

function listedItems({ data, ok, body }: HttpResponse): unknown[] {
  if (Array.isArray(data)) return data;
  if (ok && !body.length && (data === undefined || data === body)) return [];
  throw new TypeError('The data of a page is not a list: give paginate() items');
}

function nextLink({ headers, url }: HttpResponse): string | undefined {
  const link = linksFrom(headers, url).find(({ relations }) => relations.includes('next'));
  // An empty target is the page itself, not the end.
  return link && (link.target || url);
}

/** The options that `next` gave, as text to compare. It throws for what is no call option. */
function fingerprint(step: unknown, client: Client): string {
  const known = (client.plugins as PlacedPlugin[]).flatMap((plugin) => plugin.owns ?? []);
  const names = typeof step === 'object' ? Object.keys(step as object) : [];
  if (!names.some((name) => name === 'headers' || name === 'body' || known.includes(name))) {
    throw new TypeError(
      'next must return a URL, options such as { query: { cursor } }, or nothing',
    );
  }
  return JSON.stringify(step, (_name, value) => {
    if (typeof value === 'bigint') return `${value}`;
    return typeof value === 'object' && value?.[Symbol.iterator] ? [...value] : value;
  }).replaceAll('#', '%23');
}

function withoutFragment(url: string): string {
  return url.split('#', 1)[0] as string;
}

const REMEMBERED_PAGES = 10_000;

/** Tells whether it has been given this URL before, in bounded memory. */
function repeatFinder(): (url: string) => boolean {
  const recent = new Map<string, true>();
  let count = 0;
  let landmark: string | undefined;
  return (url) => {
    const key = withoutFragment(url);
    if (recent.has(key) || key === landmark) return true;
    setBounded(recent, key, true, REMEMBERED_PAGES);
    // Brent's method finds the loops that are too long to remember.
    if (Number.isInteger(Math.log2(++count))) landmark = key;
    return false;
  };
}
