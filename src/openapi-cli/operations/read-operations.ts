import type { Cursor } from '../document/cursor.js';
import { docsOf } from '../schemas/docs.js';
import { resolved, UNDEFINED } from '../schemas/shape.js';
import type { Body, Context, Operation } from './operation.js';
import { declaredParameters, groupParameters, readParameter } from './parameters.js';
import { readPath } from './path.js';
import { readReplies } from './replies.js';
import { readBody } from './request-body.js';
import { serverPrefix } from './servers.js';

const METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace', 'query'];
const PATH_ITEM_FIELDS = [
  '$ref',
  'summary',
  'description',
  'servers',
  'parameters',
  'additionalOperations',
];

/** The operations of the document, in its own order. */
export function readOperations(context: Context): Operation[] {
  const { document, notes } = context;
  const { root } = document;
  for (const webhook of ['webhooks', 'x-webhooks'].flatMap((key) => root.get(key).members())) {
    notes.add('Webhooks are left out, since the server sends them', webhook);
  }
  // Azure keeps the paths that differ only in their query under a key of its own.
  const routes = ['paths', 'x-ms-paths'].flatMap((key) => document.follow(root.get(key)).fields());
  const operations = routes.flatMap((route) => readRoute(route, context));
  if (!operations.length) notes.add('The document has no operations', root);
  return operations;
}

function readRoute(route: Cursor, context: Context): Operation[] {
  // A path item may have fields of its own beside its `$ref`.
  const target = context.document.follow(route);
  const fields = new Map([...target.fields(), ...route.fields()].map((at) => [at.key, at]));
  const owner = (key: string) => fields.get(key)?.parent ?? target;
  const additional = fields.get('additionalOperations')?.members() ?? [];

  return [...fields.values(), ...additional].flatMap((at) => {
    if (METHODS.includes(at.key.toLowerCase()) || additional.includes(at)) {
      const operation = context.document.follow(at).object();
      const inherited = { parameters: owner('parameters'), servers: owner('servers') };
      return readOperation(route.key, at.key.toUpperCase(), operation, inherited, context);
    }
    if (!PATH_ITEM_FIELDS.includes(at.key))
      context.notes.add('A key of a path is no method, and is left out', at);
    return [];
  });
}

function readOperation(
  route: string,
  method: string,
  at: Cursor,
  inherited: { parameters: Cursor; servers: Cursor },
  context: Context,
): Operation[] {
  const { notes } = context;
  if (at.get('callbacks').exists)
    notes.add('Callbacks are left out, since the server sends them', at);
  if (method === 'TRACE') notes.add('`fetch` refuses TRACE, so it needs another adapter', at);

  const declared = declaredParameters(inherited.parameters, at, context);
  const sendable = declared.flatMap((parameter) => readParameter(parameter, context) ?? []);
  const { path, parameters } = readPath(route, sendable, at, context);
  const { replies, errors } = readReplies(at, method, context);
  const common = {
    at,
    id: at.get('operationId').optionalText(),
    method,
    route,
    path: serverPrefix(inherited.servers, at, context) + path,
    docs: docsOf(at),
    inputs: groupParameters(parameters),
    body: allowedBody(readBody(at, declared, context), method, at, context),
    errors,
  };
  return replies.map((reply, index) => ({
    ...common,
    reply: method === 'HEAD' ? { shape: UNDEFINED } : reply,
    isStreamTwin: index > 0,
  }));
}

function allowedBody(
  body: Body | undefined,
  method: string,
  at: Cursor,
  { notes }: Context,
): Body | undefined {
  if (!body || (method !== 'GET' && method !== 'HEAD')) return body;
  const shape = resolved(body.shape);
  // Stripe gives each GET a form with no fields.
  const isEmpty = shape.kind === 'object' && !shape.fields.size && !shape.rest && !body.required;
  if (!isEmpty) notes.add('The body of a GET or HEAD is left out, since `fetch` refuses it', at);
  return undefined;
}
