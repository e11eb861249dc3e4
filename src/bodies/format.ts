import { stateOf } from '../core/call-state.js';
import { DecodeError, ToroidError } from '../core/errors.js';
import * as order from '../core/order.js';
import { place } from '../core/placement.js';
import { checkChoice } from '../core/settings.js';
import type { HttpRequest, HttpResponse, Plugin, RequestBody } from '../core/types.js';
import { namesHeader } from '../http/headers.js';
import { mediaType } from '../http/media-type.js';
import { bodyText } from './body-text.js';

/** The call options of every decoder. */
export interface DecodeOptions {
  /** Reads the body as this, whatever its content type. */
  responseType?: 'json' | 'text' | 'bytes' | undefined;
  /** The encoding of a text body that has no byte-order mark, whatever the server declares. */
  charset?: string | undefined;
}

export type Decoder = (response: HttpResponse, charset: string | undefined) => unknown;

/** One body format: what every codec is made from. */
export interface Format {
  /** The call option that holds a value to send. It is also the plugin's kind. */
  option: string;
  contentType?: string;
  /** Whether a media type, in lower case and empty if there is none, is this format's. */
  takes(type: string): boolean;
  encode?: (value: never, request: HttpRequest) => RequestBody | Promise<RequestBody>;
  /** Anything that it throws becomes a `DecodeError`, without the cause, which may quote the body. */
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

export function formatPlugin<Options>(
  { option, contentType, takes, encode, decode }: Format,
  position: number = order.codec,
): Plugin<Options & DecodeOptions> {
  async function convertBodies(
    request: HttpRequest<DecodeOptions & Record<string, unknown>>,
    next: (request: HttpRequest) => Promise<HttpResponse>,
  ): Promise<HttpResponse> {
    const { options } = request;
    const { responseType, charset } = options;
    checkChoice('responseType', responseType, ['json', 'text', 'bytes']);

    if (encode && options[option] !== undefined) {
      if (request.body != null) throw new TypeError(`Cannot send ${option} with another body`);
      // A client's default stays, unless it plainly names another format.
      const label = mediaType(request.headers.get('content-type'));
      const foreign = /json|form|xml/.test(label) && !label.includes(option) && !takes(label);
      if (contentType && (!label || foreign) && !namesHeader(options.headers, 'content-type')) {
        request.headers.set('content-type', contentType);
      }
      const body = await encode(options[option] as never, request);
      if (body == null) throw new TypeError(`Cannot send ${option}: invalid value`);
      request = { ...request, body };
    }

    const response = await next(request);
    if (
      response.data !== response.body ||
      responseType === 'bytes' ||
      (response.ok && options.stream)
    ) {
      return response;
    }

    let decoder: Decoder | false | undefined;
    if (responseType === 'text') decoder = bodyText;
    else if (!response.body.length) decoder = () => undefined;
    else if (!responseType)
      decoder = takes(mediaType(response.headers.get('content-type'))) && decode;
    else if (responseType === option) decoder = decode || decodeJson;
    else decoder = !stateOf(request).owned?.includes('json') && decodeJson;
    if (!decoder) return response;

    try {
      return { ...response, data: await decoder(response, charset) };
    } catch (error) {
      if (response.ok && (responseType || response.headers.has('content-type'))) {
        throw error instanceof ToroidError
          ? error
          : new DecodeError(response, `the body is not valid ${responseType ?? option}`);
      }
    }
    // An error's status says more than its broken body, and a body with no type was only a guess.
    try {
      return response.ok ? response : { ...response, data: bodyText(response, charset) };
    } catch {
      return response;
    }
  }

  const owns = encode ? [option, 'responseType', 'charset'] : ['responseType', 'charset'];
  return place(position, owns, convertBodies, { kind: option }) as Plugin<unknown>;
}
