// `npm run bench:openapi -- [generate] [types] [size] [requests]`: the command beside its peers, on
// GitHub's and Stripe's documents. It takes some minutes, and CI does not run it.
// `--tool hey` runs one column, and `--runs 1` takes no median.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { build } from 'vite';
import { DOCUMENTS, FIXTURE, readDocument } from '../interop/openapi/documents.js';
import { startPrism } from '../interop/openapi/prism.js';
import { samplesOf } from '../interop/openapi/samples.js';
import { misreadBy } from '../interop/openapi/stripe.js';
import { bundle, gzipSize, ROOT } from '../support/bundle.js';
import { OFFLINE_ENV } from '../support/programs.js';
import { TOOLS } from './openapi-tools.js';
import { printTable } from './table.js';

const { values: flags, positionals: jobs } = parseArgs({
  options: { tool: { type: 'string', default: '' }, runs: { type: 'string', default: '3' } },
  allowPositionals: true,
});
const RUNS = Number(flags.runs);
const chosen = Object.keys(TOOLS).filter((name) => name.startsWith(flags.tool));

const PRINT_MEMORY = `data:text/javascript,process.on('exit', () => console.error('rss', process.resourceUsage().maxRSS))`;

/** Runs a program, and gives the CPU seconds of all its threads and children, and Node's peak MB. */
function measure(...command) {
  const script = 'TIMEFORMAT="cpu %U %S"; time "$@"';
  const settings = {
    cwd: FIXTURE,
    encoding: 'utf8',
    env: { ...process.env, ...OFFLINE_ENV, LC_ALL: 'C' },
  };
  const { status, stdout, stderr } = spawnSync('bash', ['-c', script, '-', ...command], settings);
  if (status !== 0) throw new Error(`${command.join(' ')} failed:\n${stdout}${stderr}`);
  const [, user, system] = /^cpu (\S+) (\S+)/m.exec(stderr);
  return {
    seconds: Number(user) + Number(system),
    megabytes: /^rss (\d+)/m.exec(stderr)?.[1] / 1024,
  };
}

function median(task) {
  return Array.from({ length: RUNS }, task).sort((a, b) => a.seconds - b.seconds)[RUNS >> 1];
}

const project = mkdtempSync(join(tmpdir(), 'toroid-bench-'));
writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
mkdirSync(join(project, 'node_modules'));
const packages = {
  toroid: ROOT,
  valibot: join(ROOT, 'node_modules/valibot'),
  'openapi-fetch': join(FIXTURE, 'node_modules/openapi-fetch'),
};
for (const [name, path] of Object.entries(packages))
  symlinkSync(path, join(project, 'node_modules', name));

const outputs = new Set();
const folderFor = (tool, name) => join(project, `${Object.values(TOOLS).indexOf(tool)}-${name}`);

function generate(tool, name) {
  const folder = folderFor(tool, name);
  rmSync(folder, { recursive: true, force: true });
  outputs.add(folder);
  const cost = measure(
    process.execPath,
    '--import',
    PRINT_MEMORY,
    ...tool.command(DOCUMENTS[name], folder),
  );
  writeFileSync(join(folder, 'call.ts'), tool.call);
  return cost;
}

function outputOf(tool, name = 'github') {
  if (!outputs.has(folderFor(tool, name))) generate(tool, name);
  return folderFor(tool, name);
}

async function viteSize(root) {
  const { output } = await build({
    root,
    configFile: false,
    logLevel: 'silent',
    build: {
      write: false,
      modulePreload: false,
      rolldownOptions: { input: join(root, 'call.ts') },
    },
  });
  return gzipSize(output[0].code);
}

async function row(title, cell) {
  const cells = [title];
  for (const name of chosen) cells.push(await cell(TOOLS[name]));
  console.error(cells.join(': '));
  return cells;
}

const JOBS = {
  generate: async () => [
    await row('Generating: CPU time, peak memory', (tool) => {
      const { seconds, megabytes } = median(() => generate(tool, 'github'));
      return `${seconds.toFixed(1)} s, ${megabytes.toFixed(0)} MB`;
    }),
  ],

  types: async () => [
    await row('Type-checking one call: CPU time', (tool) => {
      const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module preserve'.split(' ');
      const command = [
        join(ROOT, 'node_modules/.bin/tsc'),
        ...flags,
        join(outputOf(tool), 'call.ts'),
      ];
      return `${median(() => measure(...command)).seconds.toFixed(2)} s`;
    }),
  ],

  async size() {
    const esbuildSize = (production) => (tool) =>
      gzipSize(bundle("import './call.ts'", { resolveDir: outputOf(tool), production }).code);
    return [
      await row('One call in vite: gzip bytes', (tool) => viteSize(outputOf(tool))),
      await row('In esbuild, with `--conditions=production`', esbuildSize(true)),
      await row('In esbuild, with no condition', esbuildSize(false)),
    ];
  },

  async requests() {
    const [github, stripe] = ['github', 'stripe'].map((name) => samplesOf(readDocument(name)));
    const share = (all, failed) => {
      if (failed.length) console.error('Among those that failed:', failed.slice(0, 5));
      return `${all.length - failed.length} of ${all.length}`;
    };
    const prism = await startPrism(readDocument('github'), project);
    try {
      return [
        await row("GitHub's requests that Prism accepts", async (tool) =>
          share(
            github,
            Object.keys(await prism.refused(await tool.sender(outputOf(tool)), github)),
          ),
        ),
        await row("Stripe's requests that `qs` reads back intact", async (tool) =>
          share(stripe, await misreadBy(await tool.sender(outputOf(tool, 'stripe')), stripe)),
        ),
      ];
    } finally {
      prism.stop();
    }
  },
};

try {
  const rows = [];
  for (const job of jobs.length ? jobs : Object.keys(JOBS)) {
    if (!JOBS[job]) throw new Error(`No job ${job}: choose from ${Object.keys(JOBS).join(', ')}`);
    rows.push(...(await JOBS[job]()));
  }
  printTable(['', ...chosen], rows);
} finally {
  rmSync(project, { recursive: true });
}
