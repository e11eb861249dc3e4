import type { HeadersInput } from '../core/types.js';
import { headerEntries } from '../http/headers.js';
import { object } from './object.js';
import { defineSchema, type Schema } from './schema.js';
import { type Styles, settingOf, writeText } from './styles.js';

export interface HeaderSettings {
  styles?: Styles | undefined;
  /** Sent unless the call names them, such as `accept`. Names are in lower case. */
  fixed?: Record<string, string> | undefined;
}

/**
 * The `headers` of a call to an operation with header parameters. They may come in any form that
 * `fetch` takes, in any case, and with others beside them.
 */
export function headerFields(
  fields: Record<string, Schema>,
  { styles = {}, fixed = {} }: HeaderSettings = {},
): Schema {
  const declared = object(fields);
  const spellings = new Map(Object.keys(fields).map((name) => [name.toLowerCase(), name]));
  const respell = (name: string) => spellings.get(name.toLowerCase()) ?? name.toLowerCase();

  return defineSchema('headers', ({ value }, config) => {
    if (typeof value === 'string') return declared['~run']({ value }, config);
    const given = [...Object.entries(fixed), ...headerEntries(value as HeadersInput | undefined)];
    const named = Object.fromEntries(given.map(([name, each]) => [respell(name), each]));
    const result = declared['~run']({ value: named }, config);
    if (result.issues) return result;

    const texts = Object.entries(result.value as object).map(([name, each]) => {
      const style = settingOf(styles, name) ?? { style: 'simple' };
      // A header is not percent-encoded. With no value, it takes a default away.
      return [name, each == null ? undefined : decodeURIComponent(writeText(name, each, style))];
    });
    return { value: Object.fromEntries(texts), typed: true };
  });
}
