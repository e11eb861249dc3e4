import type { Cursor } from '../document/cursor.js';
import type { Notes } from '../notes.js';
import { LIMITS } from './docs.js';

/** Keywords that no TypeScript type can follow. */
const CONDITIONS = [
  'not',
  'if',
  'contains',
  'propertyNames',
  'dependencies',
  'dependentRequired',
  'dependentSchemas',
  'unevaluatedItems',
  'unevaluatedProperties',
  '$dynamicRef',
  '$recursiveRef',
];

/** Notes what a schema asks for and the client does not check. */
export function noteUnchecked(at: Cursor, notes: Notes): void {
  for (const keyword of CONDITIONS) {
    if (at.has(keyword)) notes.add(`The keyword "${keyword}" is not checked`, at);
  }
  if (LIMITS.some((keyword) => at.has(keyword))) {
    notes.add(
      'Ranges, lengths and patterns are shown on hover, and left for the server to check',
      at,
    );
  }
  if (at.get('additionalProperties').value === false) {
    notes.add('Unknown keys pass, in spite of "additionalProperties: false"', at);
  }
  if (at.get('format').value === 'int64' && at.get('type').value !== 'string') {
    notes.add('A 64-bit integer in JSON is a number, which is exact up to 2^53', at);
  }
}
