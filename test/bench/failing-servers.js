// Trials of hedge, failover and retryBudget, against servers in processes of their own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import ky from 'ky';
import { circuitBreaker, createClient, failover, hedge, retryBudget, standard } from 'toroid';
import { printTable } from './table.js';

async function withServer(use) {
  const child = spawn('node', [join(import.meta.dirname, 'flaky-server.js')], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  try {
    const origin = `${await once(child.stdout, 'data')}`.trim();
    const count = async () => (await fetch(`${origin}/count`)).json();
    return await use({ origin, count, kill: () => child.kill('SIGKILL') });
  } finally {
    child.kill();
  }
}

/** Makes `total` calls, `callers` at a time. It gives their sorted times, and their errors. */
async function load(total, callers, call) {
  const [times, errors] = [[], []];
  let started = 0;
  async function caller() {
    while (started < total) {
      const start = performance.now();
      await call(started++).catch((error) => errors.push(error));
      times.push(performance.now() - start);
    }
  }
  await Promise.all(Array.from({ length: callers }, caller));
  return { times: times.sort((first, second) => first - second), errors };
}

const clientOf = (baseUrl, plugins) => createClient([standard({ baseUrl }), plugins]);

async function slowReplies({ origin, count }, total) {
  const getter = (plugins) => {
    const client = clientOf(origin, plugins);
    return () => client.get('/slow');
  };
  const contenders = {
    // The floor: on a busy machine, its own pauses make the tail.
    'fetch, with no reply late': () => fetch(origin).then((response) => response.json()),
    ky: () => ky.get(`${origin}/slow`).json(),
    'standard()': getter([]),
    'hedge()': getter(hedge()),
    'hedge({ after: 50 })': getter(hedge({ after: 50 })),
  };
  const rows = [];
  for (const [name, call] of Object.entries(contenders)) {
    const { times, errors } = await load(total, 8, call);
    if (errors.length) throw errors[0];
    const at = (share) => `${Math.round(times[Math.ceil(total * share) - 1])} ms`;
    rows.push([name, at(0.5), at(0.99), await count()]);
  }
  printTable([`${total} GETs, 3% late by 500 ms`, 'median', '99th percentile', 'requests'], rows);
}

async function killedServer(standby, total) {
  const rows = [];
  for (const [name, more] of [
    ['failover()', []],
    ['failover(), circuitBreaker(), retryBudget()', [circuitBreaker(), retryBudget()]],
  ]) {
    await withServer(async (first) => {
      const client = clientOf(first.origin, [failover([first.origin, standby.origin]), more]);
      const { times, errors } = await load(total, 16, (index) => {
        if (index === total >> 1) first.kill();
        return client.get('/');
      });
      rows.push([name, errors.length, await standby.count(), `${Math.round(times.at(-1))} ms`]);
    });
  }
  printTable(
    [`${total} GETs, a server killed half-way`, 'failed', 'on the standby', 'slowest'],
    rows,
  );
}

async function outage({ origin, count }, total) {
  const rows = [];
  for (const [name, plugins] of Object.entries({
    'standard()': [],
    'retryBudget()': retryBudget(),
  })) {
    const client = clientOf(origin, plugins);
    const { errors } = await load(total, 100, () => client.get('/down'));
    rows.push([name, await count(), errors.filter(({ status }) => status === 503).length]);
  }
  printTable([`${total} GETs in an outage`, 'requests', 'calls that got the 503'], rows);
}

export function printFailingServers(scale) {
  return withServer(async (server) => {
    await slowReplies(server, Math.ceil(2000 * scale));
    await killedServer(server, Math.ceil(2000 * scale));
    await outage(server, Math.ceil(1000 * scale));
  });
}
