import { createParser } from 'eventsource-parser';
import { DecodeError, SizeLimitError } from '../core/errors.js';
import type { HttpResponse } from '../core/types.js';
import { lineReader } from '../lines/line-reader.js';
import type { ItemParser } from './stream-items.js';

/** One server-sent event. */
export interface ServerEvent<Data = string> {
  /** Its type. Default: `'message'`. */
  event: string;
  /** Text, or with a `schema` checked JSON. */
  data: Data;
  /** The last id that the stream gave, in this event or an earlier one. */
  id: string | undefined;
}

/** What outlasts one connection. */
export interface StreamPosition {
  /** The last id. It is empty once the server has reset it. */
  id?: string;
  /** The server's `retry:`, in milliseconds. */
  retry?: number;
  /** How many events have arrived. */
  count: number;
}

export interface EventReading {
  charset: string | undefined;
  limit: number;
  until: string | undefined;
  /** Whether `data` is JSON. */
  json: boolean;
}

/** Reads the events of one connection. An event that the end of the body cuts short is dropped. */
export function eventParser(
  response: HttpResponse,
  position: StreamPosition,
  { charset, limit, until, json }: EventReading,
): ItemParser<ServerEvent<unknown>> {
  let lineCount = 0;
  /** The bytes in the lines of the unfinished event. */
  let size = 0;
  let ended = false;

  const parser = createParser({
    onId(id) {
      if (!ended) position.id = id;
    },
    onRetry(ms) {
      if (!ended) position.retry = ms;
    },
    onEvent({ event = 'message', data }) {
      events.done ||= data === until;
      if (events.done || ended) return;
      position.count++;
      events.items.push({
        event,
        data: json ? parseData(data) : data,
        id: position.id || undefined,
      });
    },
  });

  function parseData(data: string): unknown {
    try {
      return data ? JSON.parse(data) : undefined;
    } catch {
      // The parser's own error quotes the data.
      throw new DecodeError(response, `event ${position.count} is not valid JSON`);
    }
  }

  // The parser's own limit counts only data, and millions of empty data lines fill the heap first.
  function measure(line: string): void {
    // Comments between events keep the connection alive, and are not kept.
    if (!line || (!size && line[0] === ':')) size = 0;
    else size += /[^\0-\x7f]/.test(line) ? new TextEncoder().encode(line).length : line.length;
    if (size > limit) {
      const reason = `event ${position.count + 1} is over the maxEventBytes of ${limit} bytes`;
      throw new SizeLimitError(response.request, reason);
    }
  }

  function onLines(text: string): number {
    // A character has three bytes at most. Far from the limit, only the last event needs measuring.
    const safe = size + text.length * 3 <= limit;
    if (safe) parser.feed(text);
    for (let start = 0, last = safe ? text.lastIndexOf('\n\n') : 0; start < text.length; ) {
      const end = text.indexOf('\n', start);
      if (start > last || last <= 0) measure(text.slice(start, end));
      if (!safe) parser.feed(text.slice(start, end + 1));
      start = end + 1;
      lineCount++;
    }
    return lineCount;
  }

  /** Some servers close the stream after the `until` data, without the blank line that ends it. */
  function findUntil(): void {
    ended = true;
    try {
      read();
      parser.feed('\n');
    } catch {
      // The body ends inside a character.
    }
  }

  const read = lineReader(response, { charset, limit, limitName: 'maxEventBytes', onLines });
  const events: ItemParser<ServerEvent<unknown>> = {
    items: [],
    read: (chunk) => (chunk ? read(chunk) : findUntil()),
  };
  return events;
}
