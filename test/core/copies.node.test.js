import { join } from 'node:path';
import { build } from 'esbuild';
import * as ours from 'toroid';
import { expect, test } from 'vitest';
import { failure } from '../support/helpers.js';
import { serve } from '../support/server.js';

// Minified, so that it shares not even the names of its classes with ours.
const { outputFiles } = await build({
  entryPoints: [join(import.meta.dirname, '../../src/index.ts')],
  bundle: true,
  minify: true,
  globalName: 'toroid',
  write: false,
});
const other = new Function(`${outputFiles[0].text}; return toroid;`)();

test("instanceof and safe() know the other copy's errors", async () => {
  const server = await serve({ status: 404 });
  const { error } = await ours.safe(other.http.get(server.url));
  expect(error.constructor).not.toBe(ours.HttpError);
  expect(error).toBeInstanceOf(ours.HttpError);
  expect(error).toBeInstanceOf(ours.ToroidError);
  expect(error).not.toBeInstanceOf(ours.NetworkError);
});

test("the other copy's sizeLimit fails a call once, as a SizeLimitError", async () => {
  const server = await serve({ body: 'abcd' });
  const error = await failure(ours.http.use(other.sizeLimit(1)).get(server.url));
  expect(error).toBeInstanceOf(ours.SizeLimitError);
  expect(await server.requests()).toHaveLength(1);
});

test("a user's class matches its own instances alone", async () => {
  class Gone extends other.HttpError {
    name = 'Gone';
    data = 'mine';
  }
  const { response } = await failure(other.http.get((await serve({ status: 410 })).url));
  expect(new Gone(response)).toBeInstanceOf(Gone);
  expect(new Gone(response)).toBeInstanceOf(ours.HttpError);
  expect(new Gone(response).data).toBe('mine');
  expect(new other.HttpError(response)).not.toBeInstanceOf(Gone);
});

test.each([undefined, null, 7, new Error('a'), { name: 'HttpError' }, ours.HttpError])(
  'what is no error of toroid (%#) is no instance',
  (value) => expect(value instanceof ours.ToroidError).toBe(false),
);
