import type { DecodeOptions } from '../../bodies/decode.js';
import { keepingCause } from '../../bodies/decode-cause.js';
import { extraTypes } from '../../bodies/extra-types.js';
import { formatPlugin } from '../../bodies/format.js';
import { DIAGNOSTICS } from '../../core/diagnostics.js';
import { checkFunction, warnOfSettings } from '../../core/settings.js';
import type { Plugin, RequestBody } from '../../core/types.js';
import { isBody } from '../../http/body.js';
import { mediaType } from '../../http/media-type.js';

type Encoded = RequestBody | Uint8Array;

export interface CodecSettings<Option extends string = string, Value = unknown> {
  /** The call option that holds a value to send. */
  option: Option;
  /** The `Content-Type` to send, and to decode. */
  contentType: string;
  /** Further media types to decode. */
  types?: readonly string[] | undefined;
  /** Leave it out to only decode. */
  encode?: ((value: Value) => Encoded | Promise<Encoded>) | undefined;
  /** Leave it out to only encode. It is not called for an empty body. */
  decode?: ((body: Uint8Array<ArrayBuffer>) => unknown) | undefined;
}

type CodecOptions<Option extends string, Value> = { [Name in Option]?: Value } & DecodeOptions;

/**
 * Adds a body format.
 *
 * @example codec({ option: 'msgpack', contentType: 'application/msgpack', encode, decode })
 */
export function codec<const Option extends string, Value = unknown>(
  settings: CodecSettings<Option, Value>,
): Plugin<CodecOptions<Option, NoInfer<Value>>> {
  if (DIAGNOSTICS) checkSettings(settings as CodecSettings);
  const { option, contentType, types, encode, decode } = settings;
  const known = [mediaType(contentType), ...extraTypes(types)];

  return formatPlugin({
    option,
    contentType,
    takes: (type) => known.includes(type),
    async send(value: Value, request, next) {
      if (!encode) throw new TypeError(`Cannot send ${option}: its codec has no encode`);
      const body = await encode(value);
      if (body != null && isBody(body)) return next({ ...request, body: body as RequestBody });
      throw new TypeError(`Cannot send ${option}: encode must return text, bytes or a stream`);
    },
    ...(decode && { decode: keepingCause(option, ({ body }) => decode(body)) }),
  });
}

function checkSettings(settings: CodecSettings): void {
  const { option, contentType, encode, decode } = settings;
  for (const [name, value] of Object.entries({ option, contentType })) {
    if (typeof value !== 'string' || !value) throw new TypeError(`codec() needs ${name}, as text`);
  }
  if (/^(body|headers|method|signal|stream)$/.test(option)) {
    throw new TypeError(`codec() needs an option of its own, not ${option}`);
  }
  if (encode || !decode) checkFunction('encode', encode);
  if (decode) checkFunction('decode', decode);
  warnOfSettings('codec', settings, {
    option: 'string',
    contentType: 'string',
    types: 'object',
    encode: 'function',
    decode: 'function',
  });
}
