// One operation, as an endpoint for `defineApi()`.
import type { Body, Operation, ParameterGroup } from '../operations/operation.js';
import { type Shape, UNKNOWN } from '../schemas/shape.js';
import { type Coding, lazily, printCheck, printFields } from './checks.js';
import { block, data, list, literal, property } from './syntax.js';

type Tools = Omit<Coding, 'direction'>;

export function printEndpointCode(operation: Operation, tools: Tools): string {
  return block('{', [
    `method: ${literal(operation.method)}`,
    `path: ${literal(operation.path)}`,
    ...requestMembers(operation, { ...tools, direction: 'request' }),
    ...replyMembers(operation, { ...tools, direction: 'reply' }),
  ]);
}

function schemaOf(shape: Shape, coding: Coding): string {
  const check = printCheck(shape, coding);
  return shape.kind === 'reference' ? check : lazily(check, coding);
}

function requestMembers(operation: Operation, coding: Coding): string[] {
  const { inputs, body, reply } = operation;
  const members = (['params', 'query', 'cookies'] as const).flatMap((option) => {
    const group = inputs[option];
    return group ? `${option}: ${schemaOf(group.shape, coding)}` : [];
  });
  const fixed = reply.accept ? { accept: reply.accept } : undefined;
  if (inputs.headers) members.push(`headers: ${printHeaders(inputs.headers, fixed, coding)}`);
  else if (fixed) members.push(`headers: ${data(fixed)}`);
  if (body) members.push(`${body.option}: ${printBody(body, coding)}`);
  const plugins = pluginsOf(operation, coding);
  return plugins.length ? [...members, `use: ${list('[', plugins)}`] : members;
}

function printHeaders(
  { shape, styles }: ParameterGroup,
  fixed: object | undefined,
  coding: Coding,
): string {
  const settings = { ...(styles.size && { styles }), ...(fixed && { fixed }) };
  const more = Object.keys(settings).length ? `, ${data(settings)}` : '';
  return lazily(`${coding.helper('headerFields')}(${printFields(shape, coding)}${more})`, coding);
}

function printBody({ option, shape, required, encodings }: Body, coding: Coding): string {
  const encoder = option === 'form' ? 'toForm' : option === 'multipart' && 'toParts';
  if (required && !encoder) return schemaOf(shape, coding);
  let check = printCheck(shape, coding);
  if (encoder) {
    check = `v.pipe(${check}, v.transform(${coding.helper(encoder)}(${encodings.size ? data(encodings) : ''})))`;
  }
  return lazily(required ? check : `v.optional(${check})`, coding);
}

function pluginsOf({ inputs, body, reply }: Operation, { helper }: Coding): string[] {
  const plugins: string[] = [];
  const use = (name: string, ...settings: unknown[]) =>
    plugins.push(`/* @__PURE__ */ ${helper(name)}(${settings.map(data)})`);
  if (inputs.params?.styles.size) use('pathStyles', inputs.params.styles);
  if (inputs.query?.styles.size) use('queryStyles', inputs.query.styles);
  if (inputs.cookies) use('cookieStyles', inputs.cookies.styles);
  if (body?.contentType) use('contentType', body.contentType);
  if (reply.isText) use('textReply');
  return plugins;
}

function replyMembers({ reply, errors }: Operation, coding: Coding): string[] {
  const { shape, stream, until, types, responseType } = reply;
  const members = Object.entries({ responseType, until, types }).flatMap(([name, value]) =>
    value ? `${name}: ${data(value)}` : [],
  );
  if (stream) members.push(`stream: ${coding.helper(stream)}`);
  // A call that needs no data does not fail because the server sent some.
  if (shape)
    members.push(`response: ${schemaOf(shape.kind === 'undefined' ? UNKNOWN : shape, coding)}`);
  const failures = [...errors].map(([status, each]) => property(status, schemaOf(each, coding)));
  return failures.length ? [...members, `errors: ${list('{', failures)}`] : members;
}
