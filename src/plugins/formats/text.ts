import { bodyText } from '../../bodies/body-text.js';
import type { DecodeOptions } from '../../bodies/decode.js';
import { formatPlugin } from '../../bodies/format.js';
import * as order from '../../core/order.js';
import type { Plugin } from '../../core/types.js';

/** Decodes the `text/*` replies that no other codec took, in the charset that they declare. */
export function text(): Plugin<DecodeOptions> {
  return formatPlugin(
    { option: 'text', takes: (type) => type.startsWith('text/'), decode: bodyText },
    order.text,
  );
}
