// How OpenAPI writes a value as text: "Style Values" in its Parameter Object, after RFC 6570.
import { listWriter } from '../http/array-formats.js';
import { encodeFields, encodeValue } from '../http/url-encoding.js';
import { isObject } from './object.js';

export interface Style {
  /** `tabDelimited` is Swagger 2's `tsv`, and `json` stands for a `content` of JSON. */
  style:
    | 'simple'
    | 'label'
    | 'matrix'
    | 'form'
    | 'spaceDelimited'
    | 'pipeDelimited'
    | 'tabDelimited'
    | 'deepObject'
    | 'json';
  /** Writes each item of a list, or each field of an object, on its own. */
  explode?: boolean | undefined;
  /** Leaves a query's reserved characters as they are, but for `#`, `&` and `+`. */
  allowReserved?: boolean | undefined;
}

/** A style for each name. */
export type Styles = Record<string, Style>;

const DELIMITERS: Partial<Record<Style['style'], string>> = {
  spaceDelimited: '%20',
  pipeDelimited: '%7C',
  tabDelimited: '%09',
};

/** The escapes of `$,/:;=?@[]`, and of the `%` that starts an escape of the caller's own. */
const RESERVED_ESCAPE = /%(24|2C|2F|3A|3B|3D|3F|40|5B|5D|25(?=[\da-f]{2}))/gi;

/** The percent-encoded pieces of a value. A piece has a key if it is an exploded object's field. */
function piecesOf(
  name: string,
  value: unknown,
  { style, explode }: Style,
): [key: string | undefined, text: string][] {
  const encode = (item: unknown) => encodeValue(name, item);
  if (style === 'json') return [[undefined, encode(JSON.stringify(value))]];
  const isList = Array.isArray(value);
  if (!isList && !isObject(value)) return [[undefined, encode(value)]];

  const entries = Object.entries(value).filter(([, item]) => item != null);
  if (explode)
    return entries.map(([key, item]) => [isList ? undefined : encode(key), encode(item)]);
  const items = entries.flatMap(([key, item]) => (isList ? [item] : [key, item])).map(encode);
  const delimiter = DELIMITERS[style] ?? ',';
  // A comma in an item is escaped, but the other delimiters are escapes themselves.
  if (items.some((item) => item.includes(delimiter))) {
    throw new TypeError(`Cannot send ${name}: an item holds the delimiter of ${style}`);
  }
  return items.length ? [[undefined, items.join(delimiter)]] : [];
}

/** A value with no name, percent-encoded, for a path or a header. */
export function writeText(name: string, value: unknown, style: Style): string {
  const pieces = piecesOf(name, value, style);
  if (style.style === 'matrix') {
    return pieces
      .map(([key = encodeValue(name, name), text]) => `;${key}${text && `=${text}`}`)
      .join('');
  }
  const texts = pieces.map(([key, text]) => (key === undefined ? text : `${key}=${text}`));
  return style.style === 'label' ? `.${texts.join('.')}` : texts.join(',');
}

/** A value as `name=text` pairs, percent-encoded, for a query, a form or a cookie. */
export function writePairs(name: string, value: unknown, style: Style): string[] {
  const pairs = encodedPairs(name, value, style).filter(Boolean);
  if (!style.allowReserved) return pairs;
  return pairs.map((pair) =>
    pair.replace(/=.*/, (text) => text.replace(RESERVED_ESCAPE, decodeURIComponent)),
  );
}

function encodedPairs(name: string, value: unknown, style: Style): string[] {
  if (style.style === 'deepObject')
    return encodeFields({ [name]: value }, listWriter('indices')).split('&');
  // No style says how to go deeper than one level, so there the brackets of `query()` take over.
  if (style.explode) return encodeFields(isObject(value) ? value : { [name]: value }).split('&');
  return piecesOf(name, value, style).map(([, text]) => `${encodeValue(name, name)}=${text}`);
}

/** The style of a name, where a name such as `constructor` must not find an inherited member. */
export function settingOf<Setting>(
  settings: Record<string, Setting>,
  name: string,
): Setting | undefined {
  return Object.hasOwn(settings, name) ? settings[name] : undefined;
}
