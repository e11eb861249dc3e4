import { isBody } from './body.js';

/** How a list is written: `a=1&a=2`, `a[]=1&a[]=2`, `a[0]=1&a[1]=2` or `a=1,2`. */
export type ArrayFormat = 'repeat' | 'brackets' | 'indices' | 'comma';

export const ARRAY_FORMATS: readonly ArrayFormat[] = ['repeat', 'brackets', 'indices', 'comma'];

/** Fields as a record, which may nest, or in any form that `URLSearchParams` takes. */
export type Fields = object | string;

/** Percent-encodes one value. `name` is for the error. */
export function encodeValue(name: string, value: unknown): string {
  try {
    // Dates and URLs know their own text. An invalid date gives `null`, and a Buffer an object.
    const scalar = Object(value) === value ? (value as Date).toJSON() : value;
    if (typeof scalar !== 'object') return encodeURIComponent(scalar as string);
  } catch {
    // An object with no text, a symbol, or half of a surrogate pair.
  }
  throw new TypeError(`Cannot send ${name}: invalid value for a URL`);
}

export type Pair = [name: string, value: unknown];

/** Writes fields as a query or form. Objects nest as `a[b]`; `null` and `undefined` are left out. */
export function encodeFields(fields: Fields | undefined, arrays?: ArrayFormat): string {
  let text = '';
  const write = (name: string, encoded: string) => {
    text += `${text && '&'}${encodeValue(name, name)}=${encoded}`;
  };
  const add = (name: string, value: unknown): void => {
    if (value == null) return;
    const isList = Array.isArray(value);
    if (isList && arrays === 'comma') {
      const items = value.filter((item) => item != null).map((item) => encodeValue(name, item));
      if (items.length) write(name, `${items}`);
    } else if (isList || isRecord(value)) {
      // A repeated name cannot say where one record or list ends and the next begins.
      const keyed = !isList || arrays === 'indices' || (arrays !== 'brackets' && value.some(nests));
      for (const [key, item] of Object.entries(value)) {
        add(keyed ? `${name}[${key}]` : arrays === 'brackets' ? `${name}[]` : name, item);
      }
    } else {
      write(name, encodeValue(name, value));
    }
  };
  for (const pair of pairsOf(fields)) add(pair[0], pair[1]);
  return text;
}

function nests(value: unknown): boolean {
  return Array.isArray(value) || isRecord(value);
}

export function pairsOf(fields: Fields | undefined): Pair[] {
  if (isRecord(fields)) return Object.entries(fields);
  return [...((typeof fields === 'string' ? new URLSearchParams(fields) : fields || []) as Pair[])];
}

/** Fields as a record. A name that repeats gets a list. */
export function toRecord(fields: Fields = {}): Record<string, unknown> {
  if (isRecord(fields)) return fields;
  const record: Record<string, unknown> = Object.create(null);
  for (const [name, value] of pairsOf(fields)) {
    const earlier = record[name];
    if (Array.isArray(earlier)) earlier.push(value);
    else if (earlier !== undefined) record[name] = [earlier, value];
    // A copy, since a later pair may add to it.
    else record[name] = Array.isArray(value) ? [...value] : value;
  }
  return record;
}

/**
 * Lays fields over others, name by name. A name that replaces another takes its place, and the rest
 * keep their order.
 */
export function mergeFields(earlier: Fields | undefined, later: Fields | undefined): Pair[] {
  const over = pairsOf(later);
  const replaced = pairsOf(earlier).flatMap((pair) => {
    const own = over.filter(([name]) => name === pair[0]);
    return own.length ? own : [pair];
  });
  return [...new Set([...replaced, ...over])];
}

/** A plain object or an instance of the user's own class, of any realm. */
function isRecord(value: unknown): value is Record<string, unknown> {
  return (
    typeof value === 'object' &&
    Object.prototype.toString.call(value) === '[object Object]' &&
    // Polyfilled blobs and URLSearchParams, and classes like Decimal, have no tag of their own.
    !isBody(value) &&
    !(Symbol.iterator in (value as object)) &&
    typeof (value as Date).toJSON !== 'function'
  );
}
