// `npm run bench -- [--runtime node] [--job get] [--transport stub] [--scale 0.1]`
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs, promisify } from 'node:util';
import { OFFLINE_ENV } from '../support/programs.js';
import { clients } from './clients.js';
import { printColdStart } from './cold-start.js';
import { printFailingServers } from './failing-servers.js';
import { printFleet } from './fleet.js';
import { printTable } from './table.js';

const RUNTIMES = { node: ['node'], deno: ['deno', 'run', '-A'], bun: ['bun'] };
const JOBS = [
  ['get', 'stub', 'GET 1 KB'],
  ['post', 'stub', 'POST 1 KB'],
  ['large', 'stub', 'GET 10 MB'],
  ['get', 'loopback', 'GET 1 KB'],
  ['busy', 'loopback', 'GET 1 KB, 16 at a time'],
  ['post', 'loopback', 'POST 1 KB'],
  ['large', 'loopback', 'GET 10 MB'],
  ['memory', 'loopback', 'peak memory for 10 MB'],
  ['lines', 'loopback', 'streamNdjson'],
  ['events', 'loopback', 'streamEvents'],
  ['lines', 'stub', 'streamNdjson, one line in a chunk'],
  ['events', 'stub', 'streamEvents, one event in a chunk'],
];

const list = { type: 'string', multiple: true };
const { values: chosen } = parseArgs({
  options: { runtime: list, job: list, transport: list, scale: { type: 'string', default: '1' } },
});
const wanted = (kind, name) => !chosen[kind] || chosen[kind].includes(name);
const runtimes = Object.keys(RUNTIMES).filter((runtime) => wanted('runtime', runtime));

async function runOn(runtime, script, ...args) {
  const [program, ...flags] = RUNTIMES[runtime];
  const { stdout } = await promisify(execFile)(
    program,
    [...flags, join(import.meta.dirname, script), ...args],
    { env: { ...process.env, ...OFFLINE_ENV }, timeout: 600_000 },
  );
  return JSON.parse(stdout);
}

/** A fresh process for each sample, since a peak never comes down. */
async function measureMemory(runtime, origin) {
  const samples = {};
  for (let round = 0; round < 5 * chosen.scale; round++) {
    for (const name of Object.keys(clients)) {
      if (name.includes('undici') && runtime !== 'node') continue;
      samples[name] ??= [];
      samples[name].push((await runOn(runtime, 'memory.js', name, origin)) / 1e6);
    }
  }
  return samples;
}

const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.round((values.length - 1) * share)];

/** The first contender's own median, and for the others the ratio to it, round by round. */
function summarise(samples, unit) {
  const [[baseName, base], ...others] = Object.entries(samples);
  const cells = { [baseName]: `${Math.round(quantile(base, 0.5)).toLocaleString('en')} ${unit}` };
  for (const [name, values] of others) {
    const ratios = values.map((value, round) => value / base[round]);
    const [low, median, high] = [0.25, 0.5, 0.75].map((at) => quantile(ratios, at).toFixed(2));
    cells[name] = `${median} (${low}–${high})`;
  }
  return cells;
}

const server = spawn('node', [join(import.meta.dirname, 'server.js')], {
  stdio: ['pipe', 'pipe', 'inherit'],
});
try {
  const origin = `${await once(server.stdout, 'data')}`.trim();
  console.log(`${cpus().length} cores of ${cpus()[0].model}. Median ratio (first–third quartile).`);
  if (wanted('job', 'cold') && wanted('transport', 'stub')) {
    const commands = Object.fromEntries(runtimes.map((runtime) => [runtime, RUNTIMES[runtime]]));
    printColdStart(commands, Math.ceil(21 * chosen.scale));
  }
  if (wanted('job', 'failing') && wanted('transport', 'loopback') && wanted('runtime', 'node')) {
    await printFailingServers(chosen.scale);
  }
  for (const [job, transport, title] of JOBS) {
    if (!wanted('job', job) || !wanted('transport', transport)) continue;
    const columns = [];
    for (const runtime of runtimes) {
      const target = transport === 'stub' ? 'stub' : origin;
      columns.push(
        job === 'memory'
          ? summarise(await measureMemory(runtime, origin), 'MB')
          : summarise(await runOn(runtime, 'measure.js', job, target, chosen.scale), 'µs'),
      );
    }
    const names = Object.keys(columns[0]);
    const rows = names.map((name) => [name, ...columns.map((cells) => cells[name] ?? '')]);
    printTable([`${title}, ${transport}`, ...runtimes], rows);
  }
  if (wanted('job', 'fleet') && wanted('transport', 'loopback')) await printFleet(chosen.scale);
} finally {
  server.stdin.end();
}
