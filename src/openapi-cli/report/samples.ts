import { list, literal, property } from '../print/syntax.js';
import { resolved, type Shape, travels } from '../schemas/shape.js';
import { fieldsOf, tagsOf } from '../schemas/tags.js';

const DEEPEST = 4;

/** The least value of a shape, as code for the user to fill in. `given` holds ready fields. */
export function sampleOf(shape: Shape, depth = 0, given = new Map<string, string>()): string {
  const own = resolved(shape);
  switch (own.kind) {
    case 'enum':
      return literal(own.values[0] ?? '');
    case 'number':
    case 'bigint':
      return '1';
    case 'boolean':
      return 'true';
    case 'null':
      return 'null';
    case 'array':
    case 'tuple':
      return '[]';
    case 'file':
    case 'body':
      return "new Blob(['...'])";
    case 'union': {
      const tags = tagsOf(own);
      const [value] = tags?.values[0] ?? [];
      if (tags && value !== undefined) given.set(tags.property, literal(value));
      return sampleOf(own.members[0] as Shape, depth, given);
    }
    case 'object':
    case 'intersection': {
      const needed = [...fieldsOf(own)].filter(
        ([, field]) => field.required && travels(field, 'request'),
      );
      const values =
        depth < DEEPEST
          ? needed.map(([name, field]) => [name, sampleOf(field.shape, depth + 1)] as const)
          : [];
      return list(
        '{',
        [...new Map([...values, ...given])].map(([name, value]) => property(name, value)),
      );
    }
    default:
      return "'...'";
  }
}
