// `surface.json` is a promise to users. Add to it with each new export or option; never take away.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  compile,
  ENTRIES,
  GLOBAL_TYPES,
  manifest,
  read,
  root,
  userProject,
  writeFiles,
} from '../support/user-project.js';

const surface = JSON.parse(read('test/package/surface.json'));
const project = userProject();

test('the entry points are the pinned ones', () => {
  expect(ENTRIES).toEqual(Object.keys(surface));
});

test.each(Object.keys(surface))('%s exports the pinned names, and no others', async (entry) => {
  const { values, types } = surface[entry];
  const { default: code, types: declarations } = manifest.exports[entry.replace('toroid', '.')];
  expect(Object.keys(await import(join(root, code))).sort()).toEqual(values);
  const lists = read(declarations)
    .match(/\{[^}]*\}/g)
    .join();
  const declared = lists.match(/\w+/g).filter((word) => word !== 'type');
  expect(new Set(declared)).toEqual(new Set([...values, ...Object.keys(types)]));
});

test('each exported type still has its pinned members', async () => {
  const lines = Object.entries(surface).flatMap(([entry, { types }]) =>
    Object.entries(types)
      .filter(([, members]) => members.length)
      .map(([name, members]) => {
        const keys = members.map((member) => `'${member}'`).join(' | ');
        return `export type ${name} = Pick<import('${entry}').${name}, ${keys}>;`;
      }),
  );
  expect(lines).not.toEqual([]);
  writeFiles(project, { 'surface.ts': lines.join('\n') });
  expect(await compile(project, ['surface.ts'], { ...GLOBAL_TYPES.dom, skipLibCheck: true })).toBe(
    '',
  );
});
