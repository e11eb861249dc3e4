// Which property, if any, tells the members of a union apart.
import { type Field, type Literal, NULL, resolved, type Shape, type Union } from './shape.js';

export interface Tags {
  property: string;
  /** For each member of the union, the values that choose it. */
  values: Literal[][];
}

/** The document's discriminator, or else a required property with other values in each member. */
export function tagsOf({ members, discriminator }: Union): Tags | undefined {
  if (!discriminator) return inferTags(members);
  const { property, mapping } = discriminator;
  const listed = members.map((member) => listedValues(fieldsOf(member).get(property)));

  const values = members.map((member, index) => {
    const definition = member.kind === 'reference' ? member.to : undefined;
    const own = listed[index] ?? [];
    const mapped = definition && mapping.get(definition);
    // A mapping's keys are text, whatever the property holds.
    if (mapped) return mapped.map((value) => own.find((each) => `${each}` === value) ?? value);
    const stated =
      definition?.at.get('x-ms-discriminator-value').optionalText() ??
      definition?.at.get('x-discriminator-value').optionalText();
    if (stated) return [stated];
    const isInherited = listed.some((other, at) => at !== index && `${other}` === `${own}`);
    if (own.length && !isInherited) return own;
    return definition && (!own.length || own.includes(definition.name)) ? [definition.name] : [];
  });
  return values.flat().length ? { property, values } : undefined;
}

function inferTags(members: Shape[]): Tags | undefined {
  const fields = members.map(fieldsOf);
  const objects = fields.filter((each) => each.size);
  if (objects.length < 2) return undefined;
  for (const property of objects[0]?.keys() ?? []) {
    const isTag = (field?: Field) => field?.required && !field.only && listedValues(field).length;
    if (!objects.every((each) => isTag(each.get(property)))) continue;
    const values = fields.map((each) => listedValues(each.get(property)));
    if (new Set(values.flat()).size === values.flat().length) return { property, values };
  }
  return undefined;
}

/** The fields that every value of a shape has. */
export function fieldsOf(shape: Shape): Map<string, Field> {
  const own = resolved(shape);
  if (own.kind === 'object') return own.fields;
  return new Map(
    own.kind === 'intersection' ? own.members.flatMap((part) => [...fieldsOf(part)]) : [],
  );
}

export function listedValues(field: Field | undefined): Literal[] {
  const shape = resolved(field?.shape ?? NULL);
  return shape.kind === 'enum' ? shape.values : [];
}
