import { extraTypes } from '../../bodies/extra-types.js';
import { type DecodeOptions, decodeJson, formatPlugin } from '../../bodies/format.js';
import { checkFunction } from '../../core/settings.js';
import type { Plugin } from '../../core/types.js';

export interface JsonSettings {
  /** Default: `JSON.parse`. With `false`, the plugin only encodes. */
  parse?: ((text: string) => unknown) | false | undefined;
  /** Default: `JSON.stringify`. */
  stringify?: ((value: unknown) => string) | undefined;
  /** Media types to decode besides `application/json` and `+json`. */
  types?: readonly string[] | undefined;
}

export interface JsonOptions extends DecodeOptions {
  /** A value to send as JSON. */
  json?: unknown;
}

/**
 * Sends the `json` option, and decodes JSON replies and replies with no type that parse as JSON.
 *
 * @example api.post('/users', { json: { name: 'Ada' } })
 */
export function json({
  parse,
  stringify = JSON.stringify,
  types,
}: JsonSettings = {}): Plugin<JsonOptions> {
  if (parse) checkFunction('parse', parse);
  checkFunction('stringify', stringify);
  const known = ['', 'application/json', ...extraTypes(types)];
  return formatPlugin({
    option: 'json',
    contentType: 'application/json',
    takes: (type) => known.includes(type) || type.endsWith('+json'),
    encode: (value) => stringify(value),
    decode: parse !== false && ((response, charset) => decodeJson(response, charset, parse)),
  });
}
