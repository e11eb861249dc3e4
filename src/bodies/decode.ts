import { DecodeError, ToroidError } from '../core/errors.js';
import type { HttpResponse } from '../core/types.js';
import { mediaType } from '../http/media-type.js';
import { bodyText } from './body-text.js';

/** The call options of every decoder. */
export interface DecodeOptions {
  /** Reads the body as this, whatever its content type. With `'blob'`, an error's is still decoded. */
  responseType?: 'json' | 'text' | 'bytes' | 'blob' | undefined;
  /** The encoding of a text body that has no byte-order mark, whatever the server declares. */
  charset?: string | undefined;
}

/** Anything that it throws becomes a `DecodeError`, without the cause, which may quote the body. */
export type Decoder = (response: HttpResponse, charset: string | undefined) => unknown;

/** How one format is read. */
export interface Reading {
  /** The call option that holds a value to send. It is also the format's name. */
  option: string;
  /** Whether a media type, in lower case and empty if there is none, is this format's. */
  takes?: (type: string) => boolean;
  decode?: Decoder | false;
}

/** JSON is UTF-8 whenever its bytes allow, since servers often mislabel it. */
export function decodeJson(
  response: HttpResponse,
  charset: string | undefined,
  parse: (text: string) => unknown = JSON.parse,
): unknown {
  return parse(bodyText(response, charset, 'utf-8'));
}

/** The reply with its `data`, as the call's `responseType` or else the first format that takes it says. */
export function decodeReply(
  response: HttpResponse,
  formats: readonly Reading[],
  { responseType, charset, stream }: DecodeOptions & { stream?: boolean | undefined },
): HttpResponse | Promise<HttpResponse> {
  const { ok, body, headers } = response;
  if (response.data !== body || responseType === 'bytes' || (ok && stream)) return response;
  const contentType = headers.get('content-type');
  const type = mediaType(contentType);
  const format = formats.find(({ option, takes, decode }) =>
    responseType === 'json' ? option === 'json' : decode && takes?.(type),
  );

  let decode: Reading['decode'] = format?.decode || (responseType === 'json' && decodeJson);
  if (responseType === 'text') decode = bodyText;
  else if (responseType === 'blob' && ok)
    decode = () => new Blob([body], { type: contentType ?? '' });
  else if (!body.length) decode = () => undefined;
  if (!decode) return response;

  const withData = (data: unknown) => ({ ...response, data });
  const onFailure = (error: unknown) => {
    if (ok && (responseType || contentType !== null)) {
      throw error instanceof ToroidError
        ? error
        : new DecodeError(response, `the body is not valid ${responseType ?? format?.option}`);
    }
    // An error's status says more than its broken body, and a body with no type was only a guess.
    try {
      return ok ? response : withData(bodyText(response, charset));
    } catch {
      return response;
    }
  };
  try {
    const data = decode(response, charset) as PromiseLike<unknown> | undefined;
    // Most decoders answer at once, and a promise would cost each call time.
    return typeof data?.then === 'function'
      ? Promise.resolve(data).then(withData, onFailure)
      : withData(data);
  } catch (error) {
    return onFailure(error);
  }
}
