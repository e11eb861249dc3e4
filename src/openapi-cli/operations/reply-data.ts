// Replies that are read whole: what to ask for, how to decode it, and its shape.
import type { Cursor } from '../document/cursor.js';
import { resolved, type Shape, STRING, UNDEFINED, UNKNOWN, unionOf } from '../schemas/shape.js';
import { type Media, preferred } from './media.js';
import type { Context, Reply } from './operation.js';

export interface Response {
  /** Such as `200`, `4XX` or `default`. */
  status: string;
  at: Cursor;
  offered: Media[];
}

/** What one response's body is read as. */
interface Data {
  media: Media;
  readAs: 'json' | 'text' | 'blob';
  shape: Shape;
}

export const isEmptyStatus = (status: string) => /^(204|205|304)$/.test(status);

export function readWhole(successes: Response[], context: Context): Reply {
  const all = successes.map((response) => dataOf(response, context));
  const bodies = all.filter((data) => !!data);
  const [first] = bodies;
  if (!first) {
    // Many documents describe no body where the server does send one.
    const isEmpty = successes.length && successes.every(({ status }) => isEmptyStatus(status));
    return isEmpty ? { shape: UNDEFINED } : {};
  }
  for (const [index, { at, offered }] of successes.entries()) {
    const isOther = ({ format }: Media) =>
      ![all[index]?.media.format, 'events', 'lines'].includes(format);
    if (offered.some(isOther))
      context.notes.add("Of a reply's several formats, one is asked for", at);
  }

  const isUniform = bodies.every(({ readAs }) => readAs === first.readAs);
  // A Blob can hold any of the types on offer, so all are asked for.
  const accept = acceptOf(
    isUniform && first.readAs === 'blob'
      ? successes
          .flatMap(({ offered }) => offered)
          .filter(({ format }) => format === first.media.format)
      : bodies.map(({ media }) => media),
  );
  if (isUniform && first.readAs === 'blob') return { accept, responseType: 'blob' };
  if (isUniform && first.readAs === 'text') return { accept, isText: true, shape: STRING };
  if (!isUniform && !bodies.every(({ media }) => isDecoded(media))) {
    context.notes.add(
      'The statuses of a success differ in format, so its data is unchecked',
      first.media.at,
    );
    return { accept };
  }
  const shape = unionOf(all.map((data) => data?.shape ?? UNDEFINED));
  return {
    accept,
    responseType: bodies.every(({ media }) => isDecoded(media)) ? undefined : 'json',
    shape: shape === UNKNOWN ? undefined : shape,
  };
}

function acceptOf(asked: Media[]): string | undefined {
  const types = asked.map(({ type, essence }) =>
    essence.endsWith('*+json') ? 'application/json' : type,
  );
  return types.includes('*/*') ? undefined : [...new Set(types)].join(', ');
}

function dataOf({ offered }: Response, context: Context): Data | undefined {
  const media = preferred(offered, ['json', 'any', 'text', 'form', 'bytes', 'multipart']);
  if (!media) return undefined;
  const shape = context.schemas.readWhole(media.at.get('schema'));
  const own = resolved(shape);
  if (own.kind === 'string' && own.binary) {
    return { media: preferred(offered, ['bytes']) ?? media, readAs: 'blob', shape: UNKNOWN };
  }
  if (media.format === 'json' || media.format === 'any') return { media, readAs: 'json', shape };

  const readAs = media.format === 'text' || media.format === 'form' ? 'text' : 'blob';
  if (own.kind !== 'string' && own.kind !== 'unknown' && own.kind !== 'enum') {
    context.notes.add(
      `A reply of ${media.essence} comes as ${readAs === 'text' ? 'text' : 'a Blob'}, unchecked`,
      media.at,
    );
  }
  return { media, readAs, shape: readAs === 'text' ? STRING : UNKNOWN };
}

/** Whether `standard()` decodes this type with no `responseType`, to what its format suggests. */
function isDecoded({ essence, format }: Media): boolean {
  if (format === 'json') return /^application\/json$|\+json$/.test(essence);
  return format === 'any' || (format === 'text' && essence.startsWith('text/'));
}

export function errorShape(response: Response, context: Context): Shape {
  const data = dataOf(response, context);
  return data && isDecoded(data.media) ? data.shape : UNKNOWN;
}
