import { isSecretName } from '../http/secrets.js';
import { withoutSecrets } from '../http/url.js';

/** The hook by which Node, Deno, Bun and workerd print an object. */
const INSPECT = /* @__PURE__ */ Symbol.for('nodejs.util.inspect.custom');

/** What a request or a response shows of itself: no secret, no raw body and no internals. */
function show(this: Record<PropertyKey, unknown>): object {
  const { request, body, options, signal, call, watch, toJSON, [INSPECT]: _, ...shown } = this;
  const headers: Record<string, string> = {};
  (shown.headers as Headers | undefined)?.forEach?.((value, name) => {
    // A `Link` or a `Location` can repeat the query.
    if (!isSecretName(name)) headers[name] = withoutSecrets(value);
  });
  return { ...shown, url: withoutSecrets(`${shown.url}`), headers };
}

/**
 * Makes a request or a response safe to print and to serialise. The hooks are its own properties,
 * so that a spread copy has them too. A request gets them only as it leaves the pipeline, since on
 * Bun a symbol makes each `{ ...request }` several times slower.
 */
export function printable<Message extends object>(message: Message): Message {
  (message as Record<PropertyKey, unknown>).toJSON = show;
  (message as Record<PropertyKey, unknown>)[INSPECT] = show;
  return message;
}
