// Shapes as valibot schemas.
import {
  alternatives,
  type Literal,
  type ObjectShape,
  type Shape,
  travels,
  type Union,
} from '../schemas/shape.js';
import { fieldsOf, tagsOf } from '../schemas/tags.js';
import { data, list, literal, property } from './syntax.js';
import type { Printing } from './types.js';

export interface Coding extends Printing {
  /** Gives the name of an export of `toroid/openapi`, and has it imported. */
  helper(name: string): string;
}

/** A schema that is built on first use. The mark lets a bundler drop it if it is never used. */
export function lazily(schema: string, { helper }: Coding): string {
  return `/* @__PURE__ */ ${helper('lazy')}(() => ${schema})`;
}

export function printCheck(shape: Shape, coding: Coding): string {
  const print = (part: Shape) => printCheck(part, coding);
  switch (shape.kind) {
    case 'reference':
      return coding.models.nameOf(shape.to, coding.direction);
    case 'file':
    case 'body':
      // The plugin that sends it knows best what it can send.
      return 'v.nonNullish(v.unknown())';
    case 'enum':
      return printEnum(shape.values, shape.open && coding.direction === 'reply');
    case 'array':
      return `v.array(${print(shape.items)})`;
    case 'tuple':
      return `v.tupleWithRest(${list('[', shape.items.map(print))}, ${print(shape.rest)})`;
    case 'object':
      return printObject(shape, coding);
    case 'union':
      return printUnion(shape, coding);
    case 'intersection':
      return `v.pipe(${shape.members.map(print).join(', ')})`;
    default:
      return `v.${shape.kind}()`;
  }
}

function printEnum(values: Literal[], open: boolean): string {
  const [only] = values;
  // `true` alone is a tag, and no third boolean will be added.
  if (!open || values.every((value) => typeof value === 'boolean')) {
    return only !== undefined && values.length === 1
      ? `v.literal(${literal(only)})`
      : `v.picklist(${data(values)})`;
  }
  return anyOf(values.map((value) => `v.${typeof value}()`));
}

function anyOf(checks: string[]): string {
  const distinct = [...new Set(checks)];
  return distinct.length > 1 ? `v.union(${list('[', distinct)})` : distinct.join('');
}

export function printFields({ fields }: ObjectShape, coding: Coding): string {
  const sent = [...fields].filter(([, field]) => travels(field, coding.direction));
  const members = sent.map(([name, { shape, required }]) => {
    const check = printCheck(shape, coding);
    return property(name, required ? check : `v.optional(${check})`);
  });
  return list('{', members);
}

function printObject(shape: ObjectShape, coding: Coding): string {
  const settings: string[] = [];
  if (shape.rest && shape.rest.kind !== 'unknown')
    settings.push(`rest: ${printCheck(shape.rest, coding)}`);
  const readOnly = [...shape.fields]
    .filter(([, { only }]) => only === 'reply')
    .map(([name]) => name);
  if (readOnly.length && coding.direction === 'request') settings.push(`omit: ${data(readOnly)}`);
  const more = settings.length ? `, ${list('{', settings)}` : '';
  return `${coding.helper('object')}(${printFields(shape, coding)}${more})`;
}

/** The first member that fits takes its `readOnly` fields out, though another may need them sent. */
function losslessFirst(union: Union): Union {
  const fields = union.members.flatMap((member) => [...fieldsOf(member)]);
  const sent = new Set(
    fields.filter(([, field]) => travels(field, 'request')).map(([name]) => name),
  );
  const losses = (member: Shape) =>
    [...fieldsOf(member)].filter(([name, { only }]) => only === 'reply' && sent.has(name)).length;
  return { ...union, members: union.members.toSorted((a, b) => losses(a) - losses(b)) };
}

function printUnion(union: Union, coding: Coding): string {
  for (const [kind, wrapper] of [
    ['undefined', 'optional'],
    ['null', 'nullable'],
  ]) {
    const members = union.members.filter((member) => member.kind !== kind);
    if (members.length && members.length < union.members.length) {
      return `v.${wrapper}(${printUnion({ ...union, members }, coding)})`;
    }
  }
  const ordered = coding.direction === 'request' ? losslessFirst(union) : union;
  const checks = ordered.members.map((member) => printCheck(member, coding));
  const isScalar = !alternatives(union).some(({ kind }) => /object|array|tuple/.test(kind));
  if (isScalar || new Set(checks).size === 1) return anyOf(checks);
  const tags = tagsOf(ordered);
  const more = tags ? `, ${literal(tags.property)}, ${data(tags.values)}` : '';
  return `${coding.helper('oneOf')}(${list('[', checks)}${more})`;
}
