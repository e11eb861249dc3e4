import { CORE_SCHEMA, FAILSAFE_SCHEMA, load, mergeTag, YAMLException } from 'js-yaml';
import { markedCharset } from '../../http/charset.js';
import { Failure, messageOf } from '../failure.js';
import { Cursor, type Source } from './cursor.js';

/** The top of a JSON or YAML file, and the places of the keys that replace an earlier one. */
export function parse(bytes: Uint8Array, source: Source): { top: Cursor; repeatedKeys: string[] } {
  const text = decode(bytes, source);
  if (/^\s*<[!?a-z]/i.test(text)) {
    throw new Failure(`${source.name}: this is HTML or XML; name the JSON or YAML file itself`);
  }
  // Before the value is built, so that the two do not need memory at once.
  const repeatedKeys = /^\s*[{[]/.test(text) ? findRepeatedKeys(text, source) : [];
  try {
    // Far quicker than the YAML parser, and lighter.
    return { top: new Cursor(JSON.parse(text), source), repeatedKeys };
  } catch (error) {
    if (/\.json$/i.test(source.url.pathname)) throw jsonFailure(text, source, error);
    const top = new Cursor(parseYaml(text, source), { ...source, spelt: speller(text) });
    return { top, repeatedKeys: [] };
  }
}

/** YAML refuses a key that is there twice, but `JSON.parse` keeps the last without a word. */
function findRepeatedKeys(json: string, { name }: Source): string[] {
  const places: string[] = [];
  const open: Set<string>[] = [];
  let [line, start, end] = [1, 0, 0];
  for (let index = 0; index < json.length; index++) {
    const character = json[index];
    if (character === '{') open.push(new Set());
    if (character === '}') open.pop();
    if (character === '"') {
      start = index++;
      while (index < json.length && json[index] !== '"') index += json[index] === '\\' ? 2 : 1;
      end = index + 1;
    }
    if (character === '\n') line++;
    if (character !== ':') continue;
    const key = json.slice(start, end);
    if (open.at(-1)?.has(key)) places.push(`${name}:${line} at ${key}`);
    open.at(-1)?.add(key);
  }
  return places;
}

/** Reads the YAML again with every scalar as text, which few documents need. */
function speller(text: string): () => unknown {
  let spelt: unknown;
  return () => {
    try {
      spelt ??= load(text, { schema: FAILSAFE_SCHEMA.withTags(mergeTag) });
    } catch {
      // A file with tags such as `!!int` says itself what is text.
      spelt = {};
    }
    return spelt;
  };
}

function decode(bytes: Uint8Array, { name }: Source): string {
  // PowerShell's `>` writes UTF-16.
  const encoding = markedCharset(bytes) ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const text = new TextDecoder(encoding).decode(bytes);
    const place = lineAndColumn(text, text.indexOf('\ufffd'));
    throw new Failure(`${name}:${place}: not ${encoding.toUpperCase()} text; save it as UTF-8`);
  }
}

function parseYaml(text: string, { name }: Source): unknown {
  try {
    // The core schema leaves dates as text, and `no` as a word.
    return load(text, { schema: CORE_SCHEMA.withTags(mergeTag) });
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    const place = error.mark ? `:${error.mark.line + 1}:${error.mark.column + 1}` : '';
    throw new Failure(`${name}${place}: not valid YAML or JSON: ${error.reason}`);
  }
}

function jsonFailure(text: string, { name }: Source, error: unknown): Failure {
  const reason = messageOf(error).replace(/ in JSON at position.*|, \S*".*is not valid JSON/s, '');
  return new Failure(`${name}:${lineAndColumn(text, firstFault(text))}: not valid JSON: ${reason}`);
}

/** V8 gives no position for an unexpected token, so this looks for the longest start that is sound. */
function firstFault(text: string): number {
  let [sound, faulty] = [0, text.length + 1];
  while (faulty - sound > 1) {
    const middle = Math.floor((sound + faulty) / 2);
    if (isStartOfJson(text.slice(0, middle))) sound = middle;
    else faulty = middle;
  }
  return sound;
}

function isStartOfJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch (error) {
    const [, position] = /at position (\d+)/.exec(messageOf(error)) ?? [];
    return position ? Number(position) >= text.length : /end of JSON/.test(messageOf(error));
  }
}

function lineAndColumn(text: string, position: number): string {
  const before = text.slice(0, position);
  return `${before.split('\n').length}:${position - before.lastIndexOf('\n')}`;
}
