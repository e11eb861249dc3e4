// JavaScript syntax. Every piece of a document's text gets into the output through this file.
import type { Docs, Literal } from '../schemas/shape.js';

const LINE_WIDTH = 80;

/** Control characters, line separators, lone surrogates and the marks that reorder text. */
const INVISIBLE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069\ufeff]/gu;

/** Text with no character that could end a line, hide other text or drive a terminal. */
export function visible(text: string): string {
  return text.replace(
    INVISIBLE,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function literal(value: Literal): string {
  return typeof value === 'string' ? `'${visible(value.replace(/[\\']/g, '\\$&'))}'` : `${value}`;
}

/** The name of a member of a type. */
export function memberName(name: string): string {
  return /^([A-Za-z_$][\w$]*|[1-9]\d{0,8})$/.test(name) ? name : literal(name);
}

/** A member of an object literal, where a plain `__proto__` would set the prototype. */
export function property(name: string, value: string): string {
  return `${name === '__proto__' ? "['__proto__']" : memberName(name)}: ${value}`;
}

/** Items between brackets: on one line if they are short, or else one to a line. */
export function list(open: '[' | '{', items: string[], separator: ',' | ';' = ','): string {
  const length = items.reduce((sum, item) => sum + item.length + 2, 0);
  if (length > LINE_WIDTH || items.some((item) => item.includes('\n')))
    return block(open, items, separator);
  const line = items.join(`${separator} `);
  return open === '[' ? `[${line}]` : line ? `{ ${line} }` : '{}';
}

export function block(open: '[' | '{', items: string[], separator: ',' | ';' = ','): string {
  const lines = items.map((item) => `  ${indent(item)}${separator}\n`);
  return `${open}\n${lines.join('')}${open === '[' ? ']' : '}'}`;
}

/** Moves every line but the first to the right. */
export function indent(text: string): string {
  return text.replaceAll('\n', '\n  ');
}

/** Settings as code: scalars, and lists, records and maps of them. */
export function data(value: unknown): string {
  if (typeof value !== 'object' || value === null) return literal(value as Literal);
  if (Array.isArray(value)) return list('[', value.map(data));
  const entries = value instanceof Map ? [...value] : Object.entries(value);
  return list(
    '{',
    entries.map(([name, each]) => property(name, data(each))),
  );
}

/** A doc comment and its line end, or nothing if there is nothing to say. */
export function comment({ paragraphs, deprecated }: Docs): string {
  const lines = paragraphs.length
    ? paragraphs
        .join('\n\n')
        .split(/\r\n?|\n/)
        .map(commentLine)
    : [];
  if (deprecated) lines.push('@deprecated');
  if (lines.length < 2) return lines.length ? `/** ${lines[0]} */\n` : '';
  return `/**\n${lines.map((line) => ` * ${line}`.trimEnd()).join('\n')}\n */\n`;
}

/** Markdown's own escapes keep the text from ending the comment, or from starting a tag. */
function commentLine(text: string): string {
  return visible(text.replaceAll('\t', '  ').trimEnd())
    .replaceAll('*/', '*\\/')
    .replace(/(?<![\w`\\])@/g, '\\@');
}
