// For each generator: how to run it, one call through its output, and how to send a sample with it.
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { BASE, FIXTURE, generatedSender, requestOf } from '../interop/openapi/documents.js';
import { bundle, ROOT } from '../support/bundle.js';

const inFixture = (path) => join(FIXTURE, 'node_modules', path);
const REPO = "{ owner: 'a', repo: 'b' }";

export const TOOLS = {
  toroid: {
    command: (file, out) => [join(ROOT, 'dist/bin/toroid.js'), 'openapi', file, '--out', out],
    call: `import { createClient, defineApi, standard } from 'toroid';
      import { reposGet } from './index.js';
      const api = defineApi({ reposGet })(createClient([standard({ baseUrl: '${BASE}' })]));
      console.log((await api.reposGet({ params: ${REPO} })).name);`,
    sender: generatedSender,
  },

  'hey-api with valibot': {
    command: (input, output) => [
      '--input-type=module',
      '--eval',
      `import { createClient } from '@hey-api/openapi-ts';
      const plugins = ['@hey-api/client-fetch', 'valibot', { name: '@hey-api/sdk', validator: true }];
      await createClient({ ...${JSON.stringify({ input, output })}, plugins, logs: { level: 'silent' } });`,
    ],
    call: `import { reposGet } from './index';
      console.log((await reposGet({ path: ${REPO} })).data?.name);`,
    async sender(folder) {
      const file = join(folder, 'bundle.js');
      writeFileSync(file, bundle("export * from './index'", { resolveDir: folder }).code);
      const sdk = await import(pathToFileURL(file));
      const functions = readFileSync(join(folder, 'sdk.gen.ts'), 'utf8').matchAll(
        /^export const (\w+) = .*?client\)\.(\w+)<.*?url: '([^']+)'/gms,
      );
      const byRoute = new Map(
        [...functions].map(([, name, method, url]) => [
          `${method.toUpperCase()} ${url}`,
          sdk[name],
        ]),
      );
      return ({ method, path, params, query, headers, body }) =>
        requestOf(async (fetch) =>
          // Its check of a request is switched off, so that only what it sends counts.
          byRoute.get(`${method} ${path}`)({
            baseUrl: BASE,
            fetch,
            path: params,
            query,
            headers,
            body,
            requestValidator: undefined,
          }),
        );
    },
  },

  'openapi-typescript and openapi-fetch': {
    command: (file, out) => [
      inFixture('openapi-typescript/bin/cli.js'),
      file,
      '--output',
      join(out, 'schema.d.ts'),
    ],
    call: `import createClient from 'openapi-fetch';
      import type { paths } from './schema.js';
      const api = createClient<paths>({ baseUrl: '${BASE}' });
      console.log((await api.GET('/repos/{owner}/{repo}', { params: { path: ${REPO} } })).data?.name);`,
    sender() {
      const { default: createClient } = createRequire(`${FIXTURE}/`)('openapi-fetch');
      return ({ method, path, params, query, headers, type, body }) =>
        requestOf(async (fetch) =>
          createClient({ baseUrl: BASE, fetch })[method](path, {
            params: { path: params, query, header: headers },
            headers: type && { 'Content-Type': type },
            body,
          }),
        );
    },
  },
};
