import type { Cursor } from '../document/cursor.js';
import { type Document, isReference } from '../document/document.js';
import { unlessBroken } from '../failure.js';
import type { Notes } from '../notes.js';

/**
 * Finds the variants of a schema. Either it lists them, in `oneOf` or `anyOf`, or it is a parent
 * with a discriminator, and each child names it in an `allOf`.
 */
export class Variants {
  readonly #document: Document;
  readonly #notes: Notes;
  readonly #descendants = new Map<unknown, Cursor[]>();
  #children: Map<unknown, Cursor[]> | undefined;

  constructor(document: Document, notes: Notes) {
    this.#document = document;
    this.#notes = notes;
  }

  /** The lists of schemas from which a value must fit one each. */
  of(at: Cursor): Cursor[][] {
    if (listsVariants(at)) {
      return [at.get('oneOf').items(), at.get('anyOf').items()].filter((list) => list.length);
    }
    if (discriminatingProperty(at) === undefined) return [];
    const descendants = this.#descendants.get(at.value) ?? this.#findDescendants(at);
    this.#descendants.set(at.value, descendants);
    return descendants.length ? [descendants] : [];
  }

  #findDescendants(parent: Cursor): Cursor[] {
    this.#children ??= findChildren(this.#document);
    const mapped = mappingOf(parent, this.#document, this.#notes).map(([, at]) =>
      this.#document.follow(at),
    );
    const found = new Map([parent, ...mapped].map((at) => [at.value, at]));
    for (const schema of found.keys()) {
      for (const child of this.#children.get(schema) ?? []) found.set(child.value, child);
    }
    return [...found.values()].slice(1);
  }
}

/** For each schema, the named schemas that extend it directly. */
function findChildren(document: Document): Map<unknown, Cursor[]> {
  const children = new Map<unknown, Cursor[]>();
  for (const entry of document.follow(document.schemas).members()) {
    const child = unlessBroken(() => document.follow(entry));
    if (!child || !Array.isArray(child.get('allOf').value)) continue;
    for (const part of child.get('allOf').items().filter(isReference)) {
      const parent = unlessBroken(() => document.follow(part))?.value;
      children.set(parent, [...(children.get(parent) ?? []), child]);
    }
  }
  return children;
}

export function listsVariants(at: Cursor): boolean {
  return at.get('oneOf').exists || at.get('anyOf').exists;
}

/** The name of the property that tells a schema's variants apart. Swagger 2 gives it bare. */
export function discriminatingProperty(at: Cursor): string | undefined {
  const discriminator = at.get('discriminator');
  return discriminator.optionalText() ?? discriminator.get('propertyName').optionalText();
}

/**
 * Each value of a discriminator's `mapping`, with the schema that it stands for. Tools that bundle a
 * document often leave its mappings pointing at files that are gone, so that is only noted.
 */
export function mappingOf(at: Cursor, document: Document, notes: Notes): [string, Cursor][] {
  const named = document.follow(document.schemas);
  return at
    .get('discriminator')
    .get('mapping')
    .members()
    .flatMap((entry): [string, Cursor][] => {
      const name = entry.text();
      const schema = named.has(name) ? named.get(name) : document.find(entry);
      if (typeof schema !== 'string') return [[entry.key, schema]];
      notes.add(`A discriminator's mapping is left out: ${schema}`, entry);
      return [];
    });
}
