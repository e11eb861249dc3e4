import type { Cursor } from '../document/cursor.js';
import type { Docs } from './shape.js';

/** Keywords that narrow a value within its type. They are shown on hover, and the server checks them. */
export const LIMITS = [
  'minimum',
  'exclusiveMinimum',
  'maximum',
  'exclusiveMaximum',
  'multipleOf',
  'minLength',
  'maxLength',
  'pattern',
  'minItems',
  'maxItems',
  'uniqueItems',
  'minProperties',
  'maxProperties',
];

/** The words about an operation, a parameter or a schema. Of several places, the first that has any. */
export function docsOf(...places: Cursor[]): Docs {
  const first = (key: string) => places.map((at) => at.get(key).optionalText()).find(Boolean);
  const facts = ['format', 'default', ...LIMITS].flatMap((key) => {
    const value = first(key);
    return value ? `${key}: \`${value}\`` : [];
  });
  const paragraphs = [first('summary'), first('description') ?? first('title'), facts.join(', ')];
  return {
    paragraphs: [...new Set(paragraphs.map((text) => text?.trim() ?? ''))].filter(Boolean),
    deprecated: places.some((at) => at.get('deprecated').isTrue),
  };
}
