// `format: binary` is text in JSON, and a file in a multipart body.
import { alternatives, type ObjectShape, resolved, type Shape, unionOf } from '../schemas/shape.js';

const FILE: Shape = { kind: 'file' };
const BLOB: Shape = { kind: 'blob' };

const isBinary = (shape: Shape) => shape.kind === 'string' && !!shape.binary;

function holdsFile(shape: Shape): boolean {
  return alternatives(shape).some(
    (own) => isBinary(own) || (own.kind === 'array' && alternatives(own.items).some(isBinary)),
  );
}

/** The names of a body's fields that hold a file, or a list of files. */
export function fileFields(body: Shape): Set<string> {
  const fields = alternatives(body).flatMap((own) =>
    own.kind === 'object' ? [...own.fields] : [],
  );
  return new Set(fields.filter(([, field]) => holdsFile(field.shape)).map(([name]) => name));
}

/** The shape of a body, with files in place of its binary fields. */
export function withFiles(body: Shape): Shape {
  const own = resolved(body);
  if ('members' in own)
    return fileFields(own).size ? { ...own, members: own.members.map(withFiles) } : body;
  if (own.kind !== 'object') return body;
  const hasOtherFiles = own.rest && holdsFile(own.rest);
  if (!fileFields(own).size && !hasOtherFiles) return body;
  return {
    kind: 'object',
    fields: changeFields(own, asFiles),
    rest: own.rest && asFiles(own.rest),
  };
}

/** A multipart body that names no file has most likely described one as plain text. */
export function withBlobs(body: Shape): Shape {
  const own = resolved(body);
  if (own.kind !== 'object') return body;
  const orBlob = (shape: Shape) =>
    resolved(shape).kind === 'string' ? unionOf([shape, BLOB]) : shape;
  return { ...own, fields: changeFields(own, orBlob) };
}

function changeFields(
  { fields }: ObjectShape,
  change: (shape: Shape) => Shape,
): ObjectShape['fields'] {
  return new Map(
    [...fields].map(([name, field]) => [name, { ...field, shape: change(field.shape) }]),
  );
}

function asFiles(shape: Shape): Shape {
  if (!holdsFile(shape)) return shape;
  const asFile = (own: Shape) => (isBinary(own) ? FILE : own);
  return unionOf(
    alternatives(shape).map((own) =>
      own.kind === 'array'
        ? { kind: 'array', items: unionOf(alternatives(own.items).map(asFile)) }
        : asFile(own),
    ),
  );
}
