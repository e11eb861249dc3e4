// What a bundler keeps of the package, and what it would keep of the same code in separate files.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { decode } from '@jridgewell/sourcemap-codec';
import { build } from 'vite';
import { beforeAll } from 'vitest';
import { entries, withoutDiagnostics } from '../../vite.config.ts';
import { root, userProject } from './user-project.js';

/** The files of `src` that have code in a bundle, by its source map. */
export function sourcesIn(map) {
  const { sources, mappings } = JSON.parse(map);
  const indexes = new Set(decode(mappings).flatMap((line) => line.map((segment) => segment[1])));
  return [...indexes].flatMap((index) => /\bsrc\/.+\.ts$/.exec(sources[index]) ?? []).sort();
}

/** A built file, with its source map if it has one. */
export function withMap(path) {
  const code = readFileSync(path, 'utf8');
  const hasMap = code.includes('//# sourceMappingURL=');
  return { code, map: hasMap ? readFileSync(`${path}.map`, 'utf8') : null };
}

/**
 * A user's project whose production build of toroid has a file for each module. A bundler drops
 * such a file unread, by `sideEffects: false`, so this is the best that shaking can do.
 */
export function projectWithSeparateModules() {
  const project = userProject();
  beforeAll(() =>
    build({
      root,
      configFile: false,
      logLevel: 'silent',
      plugins: [withoutDiagnostics],
      build: {
        outDir: join(project, 'node_modules/toroid/dist/production'),
        emptyOutDir: true,
        target: 'es2022',
        minify: false,
        sourcemap: true,
        lib: { entry: Object.values(entries), formats: ['es'] },
        rolldownOptions: {
          external: /^(?![./]|src\/|\w:[/\\])/,
          output: {
            preserveModules: true,
            preserveModulesRoot: 'src',
            entryFileNames: '[name].js',
          },
        },
      },
    }),
  );
  return project;
}
