import { posix } from 'node:path';
import { expect, test } from 'vitest';
import { filesUnder, manifest, read } from '../support/user-project.js';

/** The folders of `src` that each one may import from, besides itself. */
const MAY_IMPORT = {
  http: [],
  core: ['http'],
  plugins: ['core', 'http'],
  adapters: ['core', 'http'],
  api: ['core', 'http', 'plugins'],
};

/** What a source file imports: paths from the root, and packages. */
function importsOf(path, { types }) {
  const pattern = /^(?:import|export) (type )?(?:[^;'=(]*? from )?'([^']+)';/gm;
  return [...read(path).matchAll(pattern)]
    .filter(([, typeOnly]) => types || !typeOnly)
    .map(([, , name]) =>
      name.startsWith('.') ? posix.join(path, '..', name).replace(/\.js$/, '.ts') : name,
    );
}

const isSource = (name) => name.startsWith('src/');
const folderOf = (path) => path.split('/')[1];
const sources = filesUnder('src', /\.ts$/);

test.for(Object.entries(MAY_IMPORT))('src/%s imports only from %j', ([folder, allowed]) => {
  const edges = sources
    .filter((path) => folderOf(path) === folder)
    .flatMap((path) => importsOf(path, { types: true }).map((target) => [path, target]))
    .filter(([, target]) => isSource(target));
  expect(edges).not.toEqual([]);
  expect(edges.filter(([, to]) => ![folder, ...allowed].includes(folderOf(to)))).toEqual([]);
});

test('no module imports itself at run time, however indirectly', () => {
  const cleared = new Set();
  const visit = (path, trail) => {
    expect(trail, `${path} is part of a cycle`).not.toContain(path);
    if (cleared.has(path)) return;
    for (const target of importsOf(path, { types: false }).filter(isSource)) {
      visit(target, [...trail, path]);
    }
    cleared.add(path);
  };
  for (const path of sources) visit(path, []);
});

test('the root entry imports no package', () => {
  const reached = new Set(['src/index.ts']);
  for (const path of reached) {
    if (isSource(path)) for (const target of importsOf(path, { types: false })) reached.add(target);
  }
  expect(reached).toContain('src/core/pipeline.ts');
  expect([...reached].filter((name) => !isSource(name))).toEqual([]);
});

test('the packages that the sources import are the declared ones', () => {
  const used = sources
    .flatMap((path) => importsOf(path, { types: true }))
    .filter((name) => !isSource(name) && !name.startsWith('node:'))
    .map((name) => /^(@[^/]+\/)?[^/]+/.exec(name)[0]);
  // The command's parser is bundled into it.
  const declared = [
    'js-yaml',
    ...Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }),
  ];
  expect([...new Set(used)].sort()).toEqual(declared.sort());
});
