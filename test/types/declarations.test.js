import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  compile,
  ENTRIES,
  filesUnder,
  GLOBAL_TYPES,
  PEER_ENTRIES,
  read,
  root,
  userProject,
  writeFiles,
} from '../support/user-project.js';

const project = userProject();
cpSync(join(root, 'test/types/fixtures'), join(project, 'fixtures'), { recursive: true });

// A peer's own declarations need the globals of the runtimes that it is made for.
const PEERS = {
  dom: ['ky', 'openapi', 'otel'],
  workers: ['openapi', 'otel'],
  node: ['openapi', 'otel', 'undici'],
};

for (const [name, peers] of Object.entries(PEERS)) {
  const entries = ENTRIES.filter(
    (entry) => !PEER_ENTRIES.includes(entry) || peers.includes(entry.split('/')[1]),
  );
  const imports = entries.map((entry, index) => `export * as entry${index} from '${entry}';`);
  writeFiles(project, { [`${name}.ts`]: imports.join('\n') });
}

test.each(Object.keys(GLOBAL_TYPES))('the types hold with %s types alone', async (name) => {
  const options = {
    ...GLOBAL_TYPES[name],
    skipLibCheck: false,
    exactOptionalPropertyTypes: true,
    noUncheckedIndexedAccess: true,
  };
  expect(await compile(project, ['fixtures', `${name}.ts`], options)).toBe('');
});

test('what users export can be named in their own declarations, under a bundler', async () => {
  const options = {
    ...GLOBAL_TYPES.dom,
    module: 'Preserve',
    skipLibCheck: true,
    noEmit: false,
    emitDeclarationOnly: true,
    declaration: true,
    rootDir: 'fixtures',
    outDir: 'emitted',
  };
  expect(await compile(project, ['fixtures'], options)).toBe('');
  expect(await compile(project, ['emitted'], GLOBAL_TYPES.dom)).toBe('');
});

test('no declaration holds `any`', () => {
  const declarations = filesUnder('dist', /\.d\.ts$/);
  const code = (path) => read(path).replace(/\/\*.*?\*\/|\/\/[^\n]*|'[^'\n]*'/gs, '');
  expect(declarations).toContain('dist/index.d.ts');
  expect(declarations.filter((path) => /\bany\b/.test(code(path)))).toEqual([]);
});
