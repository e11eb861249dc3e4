import { DIAGNOSTICS } from '../../core/diagnostics.js';
import * as order from '../../core/order.js';
import { layered, place } from '../../core/placement.js';
import { checkChoice, warnOfSettings } from '../../core/settings.js';
import type { Plugin } from '../../core/types.js';
import { ARRAY_FORMATS, type ArrayFormat, listWriter } from '../../http/array-formats.js';
import { joinUrl, splitUrl } from '../../http/url.js';
import {
  encodeFields,
  type Fields,
  mergeFields,
  type Pair,
  pairsOf,
  toRecord,
} from '../../http/url-encoding.js';

export interface QuerySettings {
  /** How a list is written. Default: `'repeat'`, as in `a=1&a=2`. */
  arrays?: ArrayFormat | undefined;
  /** Writes the fields in place of the built-in encoder, with no leading `?`. */
  serialize?: ((fields: Record<string, unknown>) => string) | undefined;
}

export interface QueryOptions {
  /** Added to the URL's own query. `null` and `undefined` are left out, and remove a default. */
  query?: Fields | undefined;
}

interface Layer extends QuerySettings {
  defaults: Pair[];
  /** Comes along with the settings, so that `standard()`, which has none, carries no code for them. */
  write?: typeof writeAsSet;
}

/**
 * Adds the call's `query`, and these defaults, to the URL. Several `query()` add up.
 *
 * @example api.get('/search', { query: { tags: ['a', 'b'], since: new Date() } })
 */
export function query(defaults?: Fields, settings: QuerySettings = {}): Plugin<QueryOptions> {
  if (DIAGNOSTICS) {
    checkFields(defaults);
    checkChoice('arrays', settings.arrays, ARRAY_FORMATS);
    warnOfSettings('query', settings, { arrays: 'string', serialize: 'function' });
  }
  return buildQuery([{ ...settings, defaults: pairsOf(defaults), write: writeAsSet }]);
}

/** `query(defaults)`, for `standard()`. */
export function plainQuery(defaults: Fields | undefined): Plugin<QueryOptions> {
  if (DIAGNOSTICS) checkFields(defaults);
  return buildQuery([{ defaults: pairsOf(defaults) }]);
}

function buildQuery(layers: readonly Layer[]): Plugin<QueryOptions> {
  const defaults = layers.map((layer) => layer.defaults).reduce(mergeFields);
  const settings: Layer = Object.assign({}, ...layers);

  return place(
    order.query,
    ['query'],
    function addQuery(request, next) {
      let fields = request.options.query;
      if (DIAGNOSTICS) checkFields(fields);
      if (!defaults.length && !fields) return next(request);
      const [path, own, fragment] = splitUrl(request.url);
      if (defaults.length) {
        // `a[b]` in the URL names `a` as well.
        const named = pairsOf(own).flatMap(([name]) => [name, name.split('[')[0]]);
        fields = mergeFields(
          defaults.filter(([name]) => !named.includes(name)),
          fields,
        );
      }
      const added = settings.write ? settings.write(fields, settings) : encodeFields(fields);
      return next({ ...request, url: joinUrl(path, [own, added], fragment) });
    },
    layered(layers, buildQuery),
  );
}

function writeAsSet(fields: Fields | undefined, { arrays, serialize }: QuerySettings): string {
  if (serialize) return serialize({ ...toRecord(fields) });
  const writeList = listWriter(arrays);
  // Any format but the default writes the values of one name as one list.
  return encodeFields(writeList ? toRecord(fields) : fields, writeList);
}

function checkFields(fields: unknown): void {
  if (!fields || typeof fields === 'string') return;
  if (typeof fields !== 'object' || (Array.isArray(fields) && !fields.every(Array.isArray))) {
    throw new TypeError('query must be a record, a list of [name, value] pairs or text');
  }
}
