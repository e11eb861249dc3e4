import { undecodable } from '../bodies/body-text.js';
import { SizeLimitError } from '../core/errors.js';
import type { HttpResponse } from '../core/types.js';
import { looksEncoded } from '../http/content-coding.js';
import { concatBytes } from '../util/streams.js';
import { type LineDecoder, lineDecoder } from './line-decoder.js';

/** The default limit for one line or event: 16 MiB. */
export const MAX_ITEM_BYTES = 16_777_216;

const LF = 10;
const CR = 13;

export interface LineReading {
  charset: string | undefined;
  /** The most bytes in a line. */
  limit: number;
  /** The option that sets `limit`, for the error. */
  limitName: string;
  /** Gets whole lines, each ended by `\n`, and returns how many lines it has had so far. */
  onLines(text: string): number;
}

/**
 * Splits a body at LF, CRLF or CR, however it is cut into chunks. The result takes each chunk in
 * turn; called with nothing, it hands on a last line that has no line end.
 */
export function lineReader(
  response: HttpResponse,
  { charset, limit, limitName, onLines }: LineReading,
): (chunk?: Uint8Array) => void {
  let decoder: LineDecoder | undefined;
  let start: Uint8Array = new Uint8Array();
  let count = 0;
  let endedInCr = false;
  // The unfinished line. One buffer that doubles keeps time and memory linear for tiny chunks.
  let held: Uint8Array = new Uint8Array();
  let heldLength = 0;

  function hold(bytes: Uint8Array): void {
    const length = heldLength + bytes.length;
    if (length > held.length) held = concatBytes([held.subarray(0, heldLength)], length * 2);
    held.set(bytes, heldLength);
    heldLength = length;
  }

  function release(rest: Uint8Array): Uint8Array {
    if (!heldLength) return rest;
    hold(rest);
    const bytes = held.subarray(0, heldLength);
    heldLength = 0;
    return bytes;
  }

  function checkLength(length: number): void {
    if (length <= limit) return;
    const reason = `line ${count + 1} is over the ${limitName} of ${limit} bytes`;
    throw new SizeLimitError(response.request, reason);
  }

  function emit(text: string | undefined): void {
    // An early NUL is UTF-16 or UTF-32 read as something narrower.
    if (text === undefined || (!count && /^.?\0/.test(text))) {
      throw undecodable(response, `line ${count + 1}`);
    }
    count = onLines(text);
  }

  function emitLines(bytes: Uint8Array, { lines, line }: LineDecoder): void {
    const text = bytes.length <= limit ? lines(bytes) : undefined;
    if (text !== undefined) {
      emit(text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text);
      return;
    }
    // One by one, so that the lines before a bad one count, and the error has its number.
    for (let from = 0, end = 0; end < bytes.length; end++) {
      if (bytes[end] !== LF && bytes[end] !== CR) continue;
      checkLength(end - from);
      emit(line(bytes.subarray(from, end))?.concat('\n'));
      if (bytes[end] === CR && bytes[end + 1] === LF) end++;
      from = end + 1;
    }
  }

  function split(chunk: Uint8Array, decoder: LineDecoder): void {
    if (!chunk.length) return;
    const from = endedInCr && chunk[0] === LF ? 1 : 0;
    endedInCr = chunk[chunk.length - 1] === CR;
    let end = chunk.length;
    while (end > from && chunk[end - 1] !== LF && chunk[end - 1] !== CR) end--;
    const whole = !from && end === chunk.length;
    if (end > from) emitLines(release(whole ? chunk : chunk.subarray(from, end)), decoder);
    checkLength(heldLength + chunk.length - end);
    if (end < chunk.length) hold(chunk.subarray(end));
  }

  return (chunk) => {
    if (decoder) {
      if (chunk) split(decoder.narrow(chunk), decoder);
    } else {
      if (chunk)
        start = start.length ? concatBytes([start, chunk], start.length + chunk.length) : chunk;
      // A byte-order mark has two bytes, or three in UTF-8.
      if (chunk && start.length < (start[0] === 0xef ? 3 : 2)) return;
      if (looksEncoded(response.headers, start)) throw undecodable(response, 'the body');
      decoder = lineDecoder(start, response, charset);
      split(decoder.narrow(start), decoder);
    }
    if (chunk) return;
    split(decoder.narrow(), decoder);
    if (heldLength) split(Uint8Array.of(LF), decoder);
  };
}
