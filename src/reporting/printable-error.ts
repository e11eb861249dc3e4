import { ToroidError, ValidationError } from '../core/errors.js';
import { describeMessage } from './describe-message.js';
import type { Outcome } from './outcome.js';
import { oneLine, type Redactor } from './redact.js';

const MAX_MESSAGE_LENGTH = 2048;
const MAX_DEPTH = 5;

/**
 * The error itself if printing it shows no secret of the call and breaks no line, and else a
 * stand-in of the same name. A plugin's error or an abort reason can hold anything.
 */
export function printableError(
  { error, request, response }: Outcome,
  redact: Redactor,
  conceal?: boolean,
): Error {
  // This shows the redactor the values to look for.
  redact.url(request.url);
  describeMessage(request, redact);
  if (response) describeMessage(response, redact);

  const clean = (text: string) =>
    oneLine(redact.text(text.slice(0, 2 * MAX_MESSAGE_LENGTH))).slice(0, MAX_MESSAGE_LENGTH);

  function isPrintable(value: unknown, depth: number): boolean {
    if (typeof value === 'string') return clean(value) === value;
    if (typeof value !== 'object' || value === null) return true;
    const isError = value instanceof Error;
    const isPlain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
    if (depth > MAX_DEPTH || !(isError || isPlain)) return false;
    const { name, message, cause, errors } = value as AggregateError;
    return Object.entries({ ...value, name, message, cause, errors }).every(
      ([name, inner]) => !(inner && redact.isSecret(name)) && isPrintable(inner, depth + 1),
    );
  }

  // Of toroid's own messages, only a validator's words can quote a body.
  const own = error instanceof ToroidError;
  const hidden = conceal && (!own || error instanceof ValidationError);
  if (error instanceof Error && !hidden && !(conceal && error.cause) && isPrintable(error, 0)) {
    return error;
  }

  const { name = 'Error', message = error, stack } = Object(error) as Partial<Error>;
  const text = typeof message === 'object' ? '' : String(message);
  const standIn = new Error(hidden ? 'concealed' : clean(text));
  standIn.name = clean(String(name));
  // The frames follow the message, which may itself have lines that look like frames.
  const frames =
    String(stack)
      .replace(text, '')
      .match(/^ +at .*/gm) ?? [];
  standIn.stack = [`${standIn}`, ...frames.map(clean)].join('\n');
  return standIn;
}
