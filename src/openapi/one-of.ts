import { type Dataset, defineSchema, type Schema } from './schema.js';

/**
 * A value that fits one of `members`. Where its `property` holds one of a member's `tags`, it must
 * fit that member; a tag that is new to the document may fit any. A misfit gets the issues of the
 * member that it came closest to.
 */
export function oneOf(
  members: readonly Schema[],
  property?: string,
  tags?: readonly (readonly unknown[])[],
): Schema {
  return defineSchema('union', ({ value }, config) => {
    const tag = property === undefined ? undefined : Object(value)[property];
    const tagged = members.filter((_, index) => tags?.[index]?.includes(tag));
    let closest: Dataset | undefined;
    for (const member of tagged.length ? tagged : members) {
      const result = member['~run']({ value }, config);
      if (!result.issues) return result;
      if (!closest || distance(result) < distance(closest)) closest = result;
    }
    return closest as Dataset;
  });
}

/** An issue with no path is about the value as a whole, which is as far off as it can be. */
function distance({ issues = [] }: Dataset): number {
  return issues.every(({ path }) => path) ? issues.length : Infinity;
}
