// Times one job on this runtime: `measure.js <job> <stub | origin> [scale]`. Prints, as JSON, the
// microseconds that a call took for each contender in each round.
import process from 'node:process';
import { clients } from './clients.js';
import { COUNTS, POSTED, stubFetch } from './replies.js';

const [job, target, scale = 1] = process.argv.slice(2);
const transport = target === 'stub' ? 'stub' : 'loopback';
const base = transport === 'stub' ? 'http://bench.test' : target;
if (transport === 'stub') globalThis.fetch = stubFetch;

const JOBS = {
  get: { path: '/small', calls: { stub: 2000, loopback: 400 } },
  post: { path: '/small', calls: { stub: 2000, loopback: 400 }, json: POSTED },
  busy: { path: '/small', calls: { loopback: 50 }, callers: 16 },
  large: { path: '/large', calls: { stub: 3, loopback: 3 } },
  lines: { path: '/lines', calls: { stub: 1, loopback: 1 } },
  events: { path: '/events', calls: { stub: 1, loopback: 1 } },
};
const { path, calls, json, callers = 1 } = JOBS[job];
const callsATurn = Math.ceil(calls[transport] * scale);
const warmUpRounds = Math.ceil(10 * scale);
const rounds = Math.ceil(31 * scale);

function check(name, count, last) {
  if (count !== COUNTS[path] || last.id !== count - 1) throw new Error(`${name} got wrong data`);
}

async function contenders() {
  if (job === 'lines' || job === 'events') {
    const { readers, itemByItem } = await import('./readers.js');
    if (transport === 'stub') globalThis.fetch = itemByItem(path);
    return Object.entries(readers[path]).map(([name, read]) => [
      name,
      () => read(base + path).then(({ count, last }) => check(name, count, last)),
    ]);
  }
  const onNode = !globalThis.Deno && !globalThis.Bun;
  const all = [];
  for (const [name, build] of Object.entries(clients)) {
    if (name.includes('undici') && !(onNode && transport === 'loopback')) continue;
    const client = await build(base, transport);
    const send = json ? () => client.post(path, json) : () => client.get(path);
    all.push([name, () => send().then((data) => check(name, data.length, data.at(-1)))]);
  }
  return all;
}

const order = await contenders();
const times = Object.fromEntries(order.map(([name]) => [name, []]));
let seed = 1;
for (let round = -warmUpRounds; round < rounds; round++) {
  // A new order each round, so that nobody always pays for the same neighbour's garbage.
  for (let index = order.length - 1; index > 0; index--) {
    seed = (seed * 48_271) % 2_147_483_647;
    const other = seed % (index + 1);
    [order[index], order[other]] = [order[other], order[index]];
  }
  for (const [name, call] of order) {
    const start = performance.now();
    const caller = async () => {
      for (let count = 0; count < callsATurn; count++) await call();
    };
    await Promise.all(Array.from({ length: callers }, caller));
    if (round >= 0) times[name].push(((performance.now() - start) * 1000) / callsATurn / callers);
    await new Promise((resolve) => setTimeout(resolve));
  }
}
// Some clients leave their timeout's timer running.
process.stdout.write(JSON.stringify(times), () => process.exit());
