import { DecodeError, ToroidError } from '../core/errors.js';
import type { HttpResponse } from '../core/types.js';
import type { Decoder } from './decode.js';

/** Makes a decoder's error the `cause` of the `DecodeError`, unless it quotes the body. */
export function keepingCause(format: string, decode: Decoder): Decoder {
  return async (response, charset) => {
    try {
      return await decode(response, charset);
    } catch (cause) {
      if (cause instanceof ToroidError || mayQuote(cause, response)) throw cause;
      throw new DecodeError(response, `the body is not valid ${format}`, { cause });
    }
  };
}

const QUOTE_LENGTH = 5;
const MAX_SEARCHED_BYTES = 1_000_000;

function mayQuote(error: unknown, { body }: HttpResponse): boolean {
  // Properties and nested causes can hold anything, and a huge body is not worth the search.
  if (!(error instanceof Error) || error.cause || body.length > MAX_SEARCHED_BYTES) return true;
  if (error instanceof SyntaxError) return true;
  if (Object.values(error).some((value) => Object(value) === value)) return true;
  const printed = [error.message, ...Object.values(error)].map(String).join(' ');
  // Without its NULs, the ASCII in UTF-16 is found too. Other legacy text is not, so it counts.
  if (/[^\0-\x7f]/.test(printed) || printed.length > 1000) return true;
  const text = new TextDecoder().decode(body).replaceAll('\0', '');
  if (printed.includes(text.trim())) return true;
  // What the message puts in quotes counts however short it is.
  for (const [, , quoted = ''] of printed.matchAll(/(['"`])(.+?)\1/g)) {
    if (text.includes(quoted)) return true;
  }
  for (let start = 0; start + QUOTE_LENGTH <= printed.length; start++) {
    if (text.includes(printed.slice(start, start + QUOTE_LENGTH))) return true;
  }
  return false;
}
