import type { Cursor } from '../document/cursor.js';
import type { Document } from '../document/document.js';
import type { Context, Operation } from './operation.js';

/** The security schemes that the document defines, by name. */
export function schemesOf(document: Document): Map<string, Cursor> {
  const all =
    document.version === '2.0'
      ? document.root.get('securityDefinitions')
      : document.components.get('securitySchemes');
  return new Map(
    document
      .follow(all)
      .members()
      .map((entry) => [entry.key, document.follow(entry)]),
  );
}

/** Whether a parameter repeats an API key. */
export function isCredential(name: string, location: string, { document }: Context): boolean {
  return [...schemesOf(document).values()].some(
    (scheme) =>
      scheme.get('in').value === location &&
      scheme.get('name').optionalText()?.toLowerCase() === name.toLowerCase(),
  );
}

/** The names of the schemes that one operation needs together: its first choice that has any. */
function neededBy({ at }: Operation, document: Document): string[] {
  const choices = (at.get('security').exists ? at : document.root).get('security').items();
  return (
    choices.map((choice) => choice.members().map(({ key }) => key)).find((names) => names.length) ??
    []
  );
}

/** The schemes for a first call: those that it needs, or else those that most operations do. */
export function schemesFor(
  first: Operation,
  operations: Operation[],
  document: Document,
): string[] {
  const own = neededBy(first, document);
  if (own.length) return own;
  const needs = operations.map((each) => neededBy(each, document)).filter((names) => names.length);
  const counts = new Map<string, number>();
  for (const names of needs) counts.set(`${names}`, (counts.get(`${names}`) ?? 0) + 1);
  const most = Math.max(...counts.values());
  return needs.find((names) => counts.get(`${names}`) === most) ?? [];
}
