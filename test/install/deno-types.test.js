import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { serve } from '../support/server.js';
import {
  ENTRIES,
  PEER_ENTRIES,
  read,
  root,
  run,
  scratchFolder,
  tool,
  userProject,
  writeFiles,
} from '../support/user-project.js';

const project = userProject();
const scratch = scratchFolder();

const deno = (cwd, ...args) =>
  run(tool('deno'), args, { cwd, env: { DENO_DIR: join(scratch, '.deno') } });

test('the types of the package hold under Deno', async () => {
  cpSync(join(root, 'test/types/fixtures'), join(project, 'fixtures'), { recursive: true });
  const entries = [...ENTRIES.filter((entry) => !PEER_ENTRIES.includes(entry)), 'toroid/otel'];
  writeFiles(project, {
    'package.json': { type: 'module', dependencies: { toroid: '*', valibot: '*', zod: '*' } },
    'all.ts': entries.map((entry, index) => `export * as entry${index} from '${entry}';`).join(''),
  });
  const args = ['check', '--sloppy-imports', '--no-remote', 'fixtures', 'all.ts'];
  const { code, output } = await deno(project, ...args);
  expect(code, output).toBe(0);
});

// Without types, the call would pass, and the unused directive would be the error.
const program = (specifier) => `
  import { createClient, type HttpResponse, standard } from '${specifier}';
  const api = createClient([standard()]);
  export const response: Promise<HttpResponse> = api.get('/{id}', { params: { id: 1 } });
  // @ts-expect-error The path needs its parameter.
  api.get('/{id}');
`;

describe.each(['toroid.esm', 'toroid.standard.esm'])('%s.js', (name) => {
  const files = Object.fromEntries(
    ['js', 'd.ts'].map((ending) => [`${name}.${ending}`, read(`dist/cdn/${name}.${ending}`)]),
  );

  test('has types when it is copied with its declaration file alone', async () => {
    const cwd = join(scratch, `copied-${name}`);
    writeFiles(cwd, { ...files, 'main.ts': program(`./${name}.js`) });
    const { code, output } = await deno(cwd, 'check', '--all', 'main.ts');
    expect(code, output).toBe(0);
  });

  test('has types when it is served', async () => {
    const headers = { 'content-type': 'text/javascript' };
    const server = await serve(
      Object.fromEntries(
        Object.entries(files).map(([file, body]) => [`/${file}`, { headers, body }]),
      ),
    );
    const cwd = join(scratch, `served-${name}`);
    writeFiles(cwd, { 'main.ts': program(`${server.url}/${name}.js`) });
    const { code, output } = await deno(cwd, 'check', '--allow-import=127.0.0.1', 'main.ts');
    expect(code, output).toBe(0);
  });

  test('runs with no declaration file beside it', async () => {
    const cwd = join(scratch, `bare-${name}`);
    writeFiles(cwd, {
      'toroid.js': files[`${name}.js`],
      'main.ts': "import { http } from './toroid.js'; console.log(typeof http.get);",
    });
    expect((await deno(cwd, 'run', '--no-remote', 'main.ts')).output).toBe('function\n');
  });
});
