import type { Cursor } from '../document/cursor.js';
import { resolved, type Shape, STRING, UNDEFINED, UNKNOWN, unionOf } from '../schemas/shape.js';
import { type Media, mediaIn, mediaOf, preferred, swaggerTypes } from './media.js';
import type { Context, Reply } from './operation.js';
import { readStream } from './streams.js';

interface Response {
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

/** The replies of an operation: one, or two if it offers both whole data and a stream of items. */
export function readReplies(operation: Cursor, method: string, context: Context) {
  const responses = readResponses(operation, method, context);
  const listed = responses.filter(({ status }) => status.startsWith('2'));
  const successes = listed.length ? listed : responses.filter(({ status }) => status === 'default');
  const failures = responses.filter(
    ({ status, offered }) => /^[45d]/.test(status) || (status.startsWith('3') && offered.length),
  );

  const offered = successes.flatMap((response) => response.offered);
  const streamed = preferred(offered, ['events', 'lines']);
  const hasWhole = !streamed || offered.some(({ format }) => format === 'json');
  return {
    replies: [
      ...(hasWhole ? [readWhole(successes, context)] : []),
      ...(streamed ? [readStream(streamed, context)] : []),
    ],
    errors: new Map(failures.map((response) => [response.status, errorShape(response, context)])),
  };
}

function readResponses(operation: Cursor, method: string, context: Context): Response[] {
  const { document, notes } = context;
  return document
    .follow(operation.get('responses'))
    .fields()
    .flatMap((entry) => {
      const status = entry.key === 'default' ? entry.key : entry.key.toUpperCase();
      if (!/^(default|[1-5](\d\d|XX))$/.test(status)) {
        notes.add('A response is left out, since its key is no status', entry);
        return [];
      }
      const at = document.follow(entry);
      if (at.exists) at.object();
      if (at.get('headers').exists)
        notes.add("A reply's headers are not typed: an endpoint resolves to its data", at);
      if (at.get('links').exists) notes.add('Links between operations are left out', at);
      const hasBody = method !== 'HEAD' && !isEmptyStatus(status);
      return { status, at, offered: hasBody ? offeredBy(at, operation, context) : [] };
    });
}

function offeredBy(response: Cursor, operation: Cursor, context: Context): Media[] {
  if (context.document.version !== '2.0') return mediaIn(response.get('content'), context);
  const types = swaggerTypes(operation, 'produces', context);
  if (!response.get('schema').exists) return [];
  return (types.length ? types : ['*/*']).map((type) => mediaOf(type, response, context));
}

const isEmptyStatus = (status: string) => /^(204|205|304)$/.test(status);

function readWhole(successes: Response[], context: Context): Reply {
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
  const asked =
    isUniform && first.readAs === 'blob'
      ? successes.flatMap(({ offered }) =>
          offered.filter(({ format }) => format === first.media.format),
        )
      : bodies.map(({ media }) => media);
  const types = asked.map(({ type, essence }) =>
    essence.endsWith('*+json') ? 'application/json' : type,
  );
  const accept = types.includes('*/*') ? undefined : [...new Set(types)].join(', ');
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

function errorShape(response: Response, context: Context): Shape {
  const data = dataOf(response, context);
  return data && isDecoded(data.media) ? data.shape : UNKNOWN;
}
