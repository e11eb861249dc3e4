import { DecodeError } from '../core/errors.js';
import type { HttpResponse } from '../core/types.js';
import { decodeAs, markedCharset } from '../http/charset.js';
import { charsetOf } from '../http/media-type.js';

/** The encoding of one body, for a reader that splits it into lines before it decodes them. */
export interface LineDecoder {
  /** A chunk in a form where the bytes CR and LF are line ends. Call it with nothing at the end. */
  narrow(chunk?: Uint8Array): Uint8Array;
  /** The text of whole lines, or `undefined` if they are not all in the likeliest encoding. */
  lines(bytes: Uint8Array): string | undefined;
  /** The text of one line, or `undefined` if it fits no encoding. */
  line(bytes: Uint8Array): string | undefined;
}

/**
 * Chooses the encoding from the `start` of a body, as for JSON: a byte-order mark decides, then the
 * call's `charset`; else a line is UTF-8 if it can be, and in the declared charset if not.
 */
export function lineDecoder(
  start: Uint8Array,
  response: HttpResponse,
  charset: string | undefined,
): LineDecoder {
  const declared = charsetOf(response.headers.get('content-type'));
  const certain = markedCharset(start) ?? charset ?? (start[0] && start[1] ? undefined : declared);
  const wide = certain && wideDecoder(certain);
  const likeliest = wide || !certain ? 'utf-8' : certain;

  const lines = (bytes: Uint8Array) => {
    const text = decodeAs(bytes, likeliest);
    // A decoder drops a leading mark, and what is leading must not depend on the chunks.
    return text && markedCharset(bytes) === 'utf-8' ? `\uFEFF${text}` : text;
  };
  return {
    narrow(chunk) {
      if (!wide) return chunk ?? new Uint8Array();
      try {
        return new TextEncoder().encode(
          wide.decode(chunk ?? new Uint8Array(), { stream: !!chunk }),
        );
      } catch {
        throw new DecodeError(response, `the body is not valid ${wide.encoding}`);
      }
    },
    lines,
    line: (bytes) => lines(bytes) ?? (certain || !declared ? undefined : decodeAs(bytes, declared)),
  };
}

/** A decoder for `charset` if it is UTF-16, the one encoding in which a line end is two bytes. */
function wideDecoder(charset: string): TextDecoder | undefined {
  try {
    const decoder = new TextDecoder(charset, { fatal: true });
    return decoder.encoding.startsWith('utf-16') ? decoder : undefined;
  } catch {
    return undefined;
  }
}
