import { fileURLToPath } from 'node:url';
import { defineConfig, type TestProjectInlineConfiguration } from 'vitest/config';
import type { BrowserProviderOption } from 'vitest/node';
import { BROWSER_FLAGS, findProgram } from './test/support/programs.js';
import { entries } from './vite.config.ts';

const alias = Object.entries(entries).map(([name, file]) => ({
  find: new RegExp(`^${name}$`),
  replacement: fileURLToPath(new URL(file, import.meta.url)),
}));

/** The folders of `test` that hold the behaviour suite. */
const SUBJECTS =
  `core http util sharing bodies lines credentials reporting standard plugins adapters
  api streams pagination bridge trials`.split(/\s+/);

/** A file named `x.node.test.js`, say, needs what only some runtimes have. */
const SUFFIXES = ['node', 'server', 'workerd', 'browser'];

/** The behaviour suite on one runtime, with the files of its own `suffixes`. */
function behaviour(name: string, suffixes: string[], more: TestProjectInlineConfiguration = {}) {
  return {
    ...more,
    resolve: { alias },
    test: {
      name,
      include: [`test/{${SUBJECTS.join()}}/**/*.test.js`],
      exclude: SUFFIXES.filter((suffix) => !suffixes.includes(suffix)).map(
        (suffix) => `**/*.${suffix}.test.js`,
      ),
      provide: { runtime: name },
      testTimeout: 20_000,
      ...more.test,
    },
  };
}

function inBrowser(name: 'chromium' | 'firefox' | 'webkit', provider: BrowserProviderOption) {
  const instances = [{ browser: name, name }];
  return behaviour(name, ['browser'], {
    test: {
      api: { host: '127.0.0.1' },
      browser: { enabled: true, headless: true, screenshotFailures: false, provider, instances },
    },
  });
}

/** Tests that run on Node against the built package. */
function built(name: string) {
  return {
    test: {
      name,
      include: [`test/${name}/**/*.test.js`],
      testTimeout: 120_000,
      hookTimeout: 300_000,
    },
  };
}

// Deno and Bun run vitest itself, and cannot load the tools that start other runtimes.
const host = 'Deno' in globalThis ? 'deno' : 'Bun' in globalThis ? 'bun' : 'node';

async function hostedByNode() {
  const { cloudflareTest } = await import('@cloudflare/vitest-plugin');
  const { playwright } = await import('@vitest/browser-playwright');
  const { systemBrowser } = await import('./test/support/browser-providers.js');
  const workerd = cloudflareTest({
    miniflare: { compatibilityDate: '2026-08-01', kvNamespaces: ['KV'], cf: false },
  });
  const launchOptions = { executablePath: findProgram('chromium'), args: BROWSER_FLAGS };
  return [
    behaviour('node', ['node', 'server']),
    behaviour('happy-dom', [], { test: { environment: 'happy-dom' } }),
    behaviour('workerd', ['workerd'], { plugins: [workerd] }),
    inBrowser('chromium', playwright({ launchOptions })),
    inBrowser('firefox', systemBrowser('firefox')),
    inBrowser('webkit', systemBrowser('webkit')),
    ...['types', 'package', 'demo', 'interop', 'bench'].map(built),
  ];
}

export default defineConfig({
  test: {
    globalSetup: 'test/support/global-setup.js',
    projects: host === 'node' ? await hostedByNode() : [behaviour(host, ['server'])],
  },
});
