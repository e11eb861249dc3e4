import type { Notes } from '../notes.js';
import { type Definition, NEVER, type Shape, UNKNOWN, unionOf } from './shape.js';

/**
 * Takes out each reference by which a schema is its own variant or part, with no object or list in
 * between. It adds nothing to the schema, no compiler takes it, and its check would never end.
 */
export function breakCycles(definitions: Definition[], notes: Notes): void {
  const pending = new Set(definitions);
  const trail = new Set<Definition>();

  function visit(definition: Definition): void {
    if (!pending.delete(definition)) return;
    trail.add(definition);
    definition.shape = withoutCycles(definition.shape ?? UNKNOWN, UNKNOWN);
    trail.delete(definition);
  }

  /** `neutral` is the shape that changes nothing in the place of this one. */
  function withoutCycles(shape: Shape, neutral: Shape): Shape {
    if (shape.kind === 'union') {
      const members = shape.members.map((member) => withoutCycles(member, NEVER));
      return unionOf(members, shape.discriminator);
    }
    if (shape.kind === 'intersection') {
      return { ...shape, members: shape.members.map((member) => withoutCycles(member, UNKNOWN)) };
    }
    if (shape.kind !== 'reference') return shape;
    if (trail.has(shape.to)) {
      notes.add('A schema is its own variant or part, which is left out', shape.to.at);
      return neutral;
    }
    visit(shape.to);
    return shape;
  }

  definitions.forEach(visit);
}
