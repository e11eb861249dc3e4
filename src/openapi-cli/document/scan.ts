import { type Cursor, isRecord } from './cursor.js';

/** What one walk over a file finds. */
export interface Findings {
  /** The references that may name another file. */
  links: { text: string; at: Cursor }[];
  /** The schemas with an `$id` or an `$anchor`. */
  labelled: Cursor[];
}

/** Walks a file once. An object that a YAML alias puts in several places is added to `aliased`. */
export function scan(root: Cursor, aliased: Set<unknown>): Findings {
  const findings: Findings = { links: [], labelled: [] };
  const seen = new Set<unknown>();
  const pending = [root];

  for (let at = pending.pop(); at; at = pending.pop()) {
    if (typeof at.value !== 'object' || at.value === null) continue;
    if (seen.has(at.value)) {
      aliased.add(at.value);
      continue;
    }
    seen.add(at.value);
    const value = at.value as Record<string, unknown>;
    for (const text of [value.$ref, ...mappedReferences(value.discriminator)]) {
      if (typeof text === 'string' && !text.startsWith('#')) findings.links.push({ text, at });
    }
    if ([value.$id, value.$anchor].some((label) => typeof label === 'string')) {
      findings.labelled.push(at);
    }
    for (const key of Object.keys(value)) {
      if (typeof value[key] === 'object') pending.push(at.get(key));
    }
  }
  return findings;
}

/** A discriminator maps each value to a reference, or to a schema's bare name. */
function mappedReferences(discriminator: unknown): unknown[] {
  if (!isRecord(discriminator) || !isRecord(discriminator.mapping)) return [];
  return Object.values(discriminator.mapping).filter((target) =>
    /[/#]|\.(json|ya?ml)$/.test(`${target}`),
  );
}
