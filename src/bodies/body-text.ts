import { DecodeError } from '../core/errors.js';
import type { HttpResponse } from '../core/types.js';
import { decodeAs, markedCharset } from '../http/charset.js';
import { charsetOf } from '../http/media-type.js';

/**
 * The body as text, never with a replacement character. A byte-order mark decides, then the call's
 * `charset`; else the first that fits of `preferred`, the declared charset and UTF-8.
 */
export function bodyText(
  response: HttpResponse,
  charset: string | undefined,
  preferred?: string,
): string {
  const certain = markedCharset(response.body) ?? charset;
  // A NUL this early is UTF-16 or UTF-32 read as something narrower. Where no label vouches for
  // the text, so is another control character.
  const attempt = (label: string | undefined, tooWide = /^.?\0/s) => {
    const text = label && decodeAs(response.body, label);
    return label && !tooWide.test(text ?? '') ? text : undefined;
  };
  const text = certain
    ? attempt(certain)
    : (attempt(preferred) ??
      attempt(charsetOf(response.headers.get('content-type'))) ??
      attempt('utf-8', /^.?[\0-\b]/s));
  if (text === undefined) throw undecodable(response, 'the body');
  return text;
}

/** The error for bytes that are no text. Runtimes differ in the content codings that they undo. */
export function undecodable(response: HttpResponse, what: string): DecodeError {
  const coding = response.headers.get('content-encoding');
  const forCharset = globalThis.TextDecoder ? 'set charset' : 'this host lacks TextDecoder';
  const cure = /^(gzip|br|null)$/.test(`${coding}`) ? forCharset : `it may still be ${coding}`;
  return new DecodeError(response, `${what} fits no known encoding: ${cure}`);
}
