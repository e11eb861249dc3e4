import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fixture } from '../../support/fixture.js';
import { findProgram } from '../../support/programs.js';

export const REDIS = findProgram('redis-server');
const host = '127.0.0.1';

async function freePort() {
  const probe = createServer().listen(0, host);
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** Starts a Redis that saves nothing, on loopback. After `kill()`, `start()` brings it back empty. */
export async function startRedis({ cluster = false } = {}) {
  const [port, busPort] = await Promise.all([freePort(), freePort()]);
  const cwd = await mkdtemp(join(tmpdir(), 'toroid-redis-'));
  const flags = ['--bind', host, '--port', port, '--save', ''];
  if (cluster) {
    flags.push(
      '--cluster-enabled',
      'yes',
      '--cluster-port',
      busPort,
      '--cluster-announce-ip',
      host,
    );
  }
  let child;
  let closed;
  const start = () =>
    new Promise((resolve, reject) => {
      let log = '';
      child = spawn(REDIS, flags, { cwd, stdio: ['ignore', 'pipe', 'inherit'] });
      closed = once(child, 'close').then(() => reject(new Error(`Redis ended:\n${log}`)));
      child.stdout.on('data', (text) => {
        log += text;
        if (log.includes('Ready to accept')) resolve();
      });
    });
  const kill = () => {
    child.kill('SIGKILL');
    return closed;
  };
  await start();
  return {
    port,
    busPort,
    start,
    kill,
    freeze: () => child.kill('SIGSTOP'),
    thaw: () => child.kill('SIGCONT'),
    stop: () => kill().then(() => rm(cwd, { recursive: true })),
  };
}

const CLIENTS = {
  'node-redis': (load, port) => load('redis').createClient({ socket: { host, port } }),
  'node-redis 4': (load, port) => load('redis-4').createClient({ socket: { host, port } }),
  'node-redis cluster': (load, port) =>
    load('redis').createCluster({ rootNodes: [{ socket: { host, port } }] }),
  ioredis: (load, port) => new (load('ioredis').Redis)({ host, port, lazyConnect: true }),
  'ioredis cluster': (load, port) =>
    new (load('ioredis').Cluster)([{ host, port }], { lazyConnect: true }),
};

/** A connected client of that kind, with its library's defaults. */
export async function connect(kind, port) {
  const client = CLIENTS[kind](createRequire(`${await fixture('redis')}/`), port);
  client.on('error', () => {});
  await client.connect();
  return client;
}

export const disconnect = (client) => (client.destroy ? client.destroy() : client.disconnect());
