import { type Cursor, isRecord } from '../document/cursor.js';
import { type Document, isReference } from '../document/document.js';
import { unlessBroken } from '../failure.js';
import type { Definition } from './shape.js';

const NESTING_KEYWORDS = [
  'properties',
  'additionalProperties',
  'patternProperties',
  'items',
  'prefixItems',
  'allOf',
  'oneOf',
  'anyOf',
];

/** Steps of a pointer that say nothing about the schema at its end. */
const IDLE_STEP =
  /^(components|schemas?|definitions|\$defs|properties|paths|content|responses|application\/.*)$/;

/** The schemas that have a name. Each has one definition, by whatever way it is reached. */
export class Definitions {
  readonly #document: Document;
  readonly #bySchema = new Map<unknown, Definition>();
  /** The names that the document gives, which hold also for a schema kept in a file of its own. */
  readonly #names = new Map<unknown, string>();
  readonly #new: Definition[] = [];

  constructor(document: Document) {
    this.#document = document;
    for (const entry of document.follow(document.schemas).members()) {
      const { value } = unlessBroken(() => this.#behind(entry)) ?? entry;
      if (!this.#names.has(value)) this.#names.set(value, entry.key);
    }
  }

  of(schema: Cursor): Definition {
    const at = this.#behind(schema);
    const definition =
      this.#bySchema.get(at.value) ??
      this.add({ name: this.#names.get(at.value) ?? nameFromPlace(at), at });
    this.#bySchema.set(at.value, definition);
    return definition;
  }

  add(definition: Definition): Definition {
    this.#new.push(definition);
    return definition;
  }

  /** Whether a schema that is written in place would be repeated, and so might grow without end. */
  needsName(at: Cursor): boolean {
    return this.#isAliased(at) || (isMember(at) && copiesFields(at));
  }

  #isAliased(at: Cursor): boolean {
    const { aliased } = this.#document;
    if (!aliased.size || !isRecord(at.value)) return false;
    return NESTING_KEYWORDS.some(
      (key) => at.has(key) && (aliased.has(at.value) || aliased.has(at.get(key).value)),
    );
  }

  /** The definitions made since the last time, and those made while these are taken. */
  *takeNew(): Iterable<Definition> {
    for (let next = this.#new.pop(); next; next = this.#new.pop()) yield next;
  }

  /** Looks past an entry that only says which file holds the schema. */
  #behind(at: Cursor): Cursor {
    const isPointer = isReference(at) && at.members().length === 1;
    return isPointer && !at.get('$ref').text().startsWith('#')
      ? this.#document.resolve(at.get('$ref'))
      : at;
  }
}

function nameFromPlace(at: Cursor): string {
  const file = at.source.name.replace(/^.*[/\\]|\.\w+$/g, '');
  const steps = at.keys.filter((key) => !IDLE_STEP.test(key));
  const isNamed = /^(schemas|definitions|\$defs)$/.test(at.parent?.key ?? '');
  return isNamed ? at.key : steps.slice(-3).join(' ') || file;
}

/** Whether this is the schema of a field, or of the items of a list. */
function isMember({ key, parent }: Cursor): boolean {
  return parent?.key === 'properties' || key === 'items' || key === 'additionalProperties';
}

/** Whether a schema is merged from a named one and more. */
function copiesFields(at: Cursor): boolean {
  const parts = [at, ...at.get('allOf').items()];
  const references = parts.filter(isReference).length;
  const additions = parts.filter(
    (part) => part.has('properties') || Array.isArray(part.get('required').value),
  );
  return references > 0 && references + additions.length > 1;
}
