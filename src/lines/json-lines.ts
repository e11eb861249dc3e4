import { DecodeError } from '../core/errors.js';
import { checkFunction, checkLimit } from '../core/settings.js';
import type { HttpResponse } from '../core/types.js';
import { lineReader, MAX_ITEM_BYTES } from './line-reader.js';

/** How JSON lines are read. */
export interface JsonLinesSettings {
  /** Reads one line. Default: `JSON.parse`. */
  parse?: ((text: string) => unknown) | undefined;
  /** Further media types to read as JSON lines. */
  types?: readonly string[] | undefined;
  /** The most bytes in one line, or `false` for no limit. Default: 16 MiB. */
  maxLineBytes?: number | false | undefined;
}

/** JSON lines have no registered media type, so servers use many. */
export function isJsonLinesType(type: string): boolean {
  return /[/+](x-)?(nd-?json|jsonl|json-?lines|ldjson|stream\+json)(\+json)?$/.test(type);
}

export function checkJsonLinesSettings({ parse, maxLineBytes }: JsonLinesSettings): void {
  if (parse !== undefined) checkFunction('parse', parse);
  if (maxLineBytes !== undefined) checkLimit('maxLineBytes', maxLineBytes, 1);
}

/** Takes a body chunk by chunk, then nothing for its end, and adds each line's value to `values`. */
export function jsonLinesReader(
  response: HttpResponse,
  values: unknown[],
  charset: string | undefined,
  { parse = JSON.parse, maxLineBytes = MAX_ITEM_BYTES }: JsonLinesSettings,
): (chunk?: Uint8Array) => void {
  let count = 0;
  return lineReader(response, {
    charset,
    limit: maxLineBytes || Infinity,
    limitName: 'maxLineBytes',
    onLines(text) {
      for (let start = 0; start < text.length; ) {
        const end = text.indexOf('\n', start);
        // `trim` also takes a byte-order mark, which joined files have on later lines too.
        const line = text.slice(start, end).trim();
        start = end + 1;
        count++;
        try {
          if (line) values.push(parse(line));
        } catch {
          // The parser's own error quotes the line.
          throw new DecodeError(response, `line ${count} is not valid JSON`);
        }
      }
      return count;
    },
  });
}
