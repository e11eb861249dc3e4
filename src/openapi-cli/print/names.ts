import type { Notes } from '../notes.js';
import type { Operation } from '../operations/operation.js';

/** What a module may export, but not declare: reserved words, and the output's own imports. */
const RESERVED = new Set(
  `arguments await break case catch class const continue debugger default delete do
  else enum eval export exports extends false finally for function globalThis if implements import
  in instanceof interface let module new null package private protected public require return static
  super switch this throw true try typeof undefined var void while with yield
  v openapi contentType cookieStyles headerFields lazy object oneOf pathStyles queryStyles
  streamEvents streamNdjson textReply toForm toParts`.split(/\s+/),
);

/** Gives out identifiers, each of them once. */
export class Names {
  readonly #taken = new Set<string>();

  has(name: string): boolean {
    return this.#taken.has(name);
  }

  /** The name itself, or else with the first number that makes it new. */
  claim(wanted: string): string {
    let name = wanted;
    for (let number = 2; this.has(name); number++) name = `${wanted}${number}`;
    this.#taken.add(name);
    return name;
  }
}

/** The name under which an export is declared. No name from `camelCase` ends in `_`. */
export function localName(name: string): string {
  return RESERVED.has(name) ? `${name}_` : name;
}

function wordsOf(text: string): string[] {
  // The letters of every script, but for the newest, which an older parser would refuse.
  return (
    text
      .normalize('NFC')
      .match(/(?:(?=\p{ID_Continue})[\p{L}\p{Nd}\p{M}](?<![\u{10000}-\u{10ffff}]))+/gu) ?? []
  );
}

function identifier(text: string): string {
  return /^(\p{ID_Start}|$)/u.test(text) ? text : `_${text}`;
}

const capitalised = (word: string) => word.charAt(0).toUpperCase() + word.slice(1);

export function pascalCase(text: string): string {
  return identifier(wordsOf(text).map(capitalised).join(''));
}

/** `repos/get`, `GetPet`, `HTTPStatus` and `LIST_ALL` give `reposGet`, `getPet`, `httpStatus` and `listAll`. */
function camelCase(text: string): string {
  const [first = '', ...others] = wordsOf(/\p{Ll}/u.test(text) ? text : text.toLowerCase());
  const start = first.replace(/^\p{Lu}+?(?=\p{Lu}\p{Ll}{2})|^\p{Lu}+/u, (capitals) =>
    capitals.toLowerCase(),
  );
  return identifier(start + others.map(capitalised).join(''));
}

/** The export of each operation: its `operationId`, or else its method and path. */
export function nameOperations(
  operations: Operation[],
  names: Names,
  notes: Notes,
): Map<Operation, string> {
  const given = new Map<Operation, string>();
  const stated = operations.filter(({ id = '', isStreamTwin }) => camelCase(id) && !isStreamTwin);
  // First those that can have the very name that the document gives, so that no other takes it.
  for (const operation of stated) {
    const name = wantedName(operation);
    if (!names.has(name)) given.set(operation, names.claim(name));
  }
  for (const operation of operations) {
    const name = given.get(operation) ?? names.claim(wantedName(operation));
    given.set(operation, name);
    if (stated.includes(operation) && name !== camelCase(operation.id ?? '')) {
      notes.add(`An operation's name is taken, so it is called ${name}`, operation.at);
    }
  }
  return given;
}

function wantedName({ id = '', method, route, isStreamTwin }: Operation): string {
  const name =
    camelCase(id) || camelCase(`${method.toLowerCase()} ${route.replaceAll('{', ' by ')}`);
  if (isStreamTwin) return `${name}Stream`;
  // An API with a function named `then` would be taken for a promise.
  return name === 'then' ? 'thenOperation' : name;
}
