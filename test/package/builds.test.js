import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import { describe, expect, test } from 'vitest';
import { sourcesIn } from '../support/shaking.js';
import { filesUnder, manifest, read, root, succeed, userProject } from '../support/user-project.js';

const project = userProject();
const entries = Object.entries(manifest.exports).filter(([name]) => !name.endsWith('.json'));

/** The files and packages that importing a built file loads, itself included. */
function loadedBy(path) {
  const loaded = new Set([posix.normalize(path)]);
  for (const file of loaded) {
    if (!file.startsWith('dist/')) continue;
    for (const [, name] of read(file).matchAll(/^(?:import|export) .*"([^"]+)";$/gm)) {
      if (/^\.|^[@\w][\w/:.-]+$/.test(name))
        loaded.add(name[0] === '.' ? posix.join(file, '..', name) : name);
    }
  }
  return [...loaded];
}

test.each(entries)('the entry %s has both builds, and one set of types', (_name, conditions) => {
  expect(Object.keys(conditions)).toEqual(['types', 'production', 'default']);
  expect(conditions.production).toBe(conditions.default.replace('dist/', 'dist/production/'));
  expect(Object.values(conditions).filter((path) => !existsSync(join(root, path)))).toEqual([]);
});

describe.each(['default', 'production'])('the %s build', (condition) => {
  const files = [...new Set(entries.flatMap(([, paths]) => loadedBy(paths[condition])))].filter(
    (path) => path.startsWith('dist/'),
  );

  test('the root entry loads two files, and no package', () => {
    expect(loadedBy(manifest.exports['.'][condition])).toEqual([
      expect.stringMatching(/index\.js$/),
      expect.stringMatching(/core\.js$/),
    ]);
  });

  test('each module is in one file only, so all entries share the core', () => {
    const modules = files
      .filter((path) => existsSync(join(root, `${path}.map`)))
      .flatMap((path) => sourcesIn(read(`${path}.map`)));
    expect(modules).toContain('src/core/errors.ts');
    expect(modules.filter((path, index) => modules.indexOf(path) !== index)).toEqual([]);
  });

  test('it is ASCII, which loads faster', () => {
    expect(files.filter((path) => /[\u0080-\uffff]/.test(read(path)))).toEqual([]);
  });

  test('it has no comment to read past', () => {
    const comment = /^\s*(\/\*\*|\/\/(?!# sourceMappingURL))/m;
    expect(files.filter((path) => comment.test(read(path)))).toEqual([]);
  });
});

test('the declarations keep their documentation', () => {
  const documented = filesUnder('dist/core', /\.d\.ts$/).filter((path) =>
    read(path).includes('/**'),
  );
  expect(documented).not.toEqual([]);
  expect(read('dist/cdn/toroid.standard.esm.d.ts')).toContain('/**');
});

test('every module imports the switch in the one form that the build knows', () => {
  const imports = filesUnder('src', /\.ts$/).flatMap(
    (path) => read(path).match(/^import [^;]*\bDIAGNOSTICS\b[^;]* from/gm) ?? [],
  );
  expect([...new Set(imports)]).toEqual(['import { DIAGNOSTICS } from']);
});

test('the production build has no trace of the switch', () => {
  const files = filesUnder('dist/production', /\.js$/);
  expect(files).not.toEqual([]);
  expect(files.filter((path) => /DIAGNOSTICS|if \(false\b/.test(read(path)))).toEqual([]);
});

test.each([
  [[], 'TypeError'],
  [['--conditions=production'], 'accepted'],
])('under Node with %j, a misspelt setting gives: %s', async (flags, outcome) => {
  const program = `import { standard } from 'toroid';
    try { standard({ baseURL: '/' }); console.log('accepted'); } catch (error) { console.log(error.name); }`;
  const args = [...flags, '--input-type=module', '--eval', program];
  expect(await succeed(process.execPath, args, { cwd: project })).toBe(outcome);
});
