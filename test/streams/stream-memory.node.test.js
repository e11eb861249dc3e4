import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';

const pathOf = (file) => fileURLToPath(new URL(file, import.meta.url));

/** Answers a POST with its size, and a GET with 1 GB of lines. */
async function startServer() {
  const block = Buffer.from(`"${'a'.repeat(9997)}"\n`.repeat(10));
  const server = createServer((request, response) => {
    if (request.method === 'GET') return Readable.from(Array(10_000).fill(block)).pipe(response);
    let bytes = 0;
    request.on('data', (chunk) => {
      bytes += chunk.length;
    });
    request.on('end', () => response.end(String(bytes)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

test('sending and reading 1 GB of lines takes under 150 MB', { timeout: 300_000 }, async () => {
  const { outputFiles } = await build({
    entryPoints: [pathOf('../support/gigabyte.js')],
    alias: { toroid: pathOf('../../src/index.ts') },
    bundle: true,
    format: 'esm',
    platform: 'node',
    write: false,
  });
  const env = { ...process.env, SERVER_URL: await startServer() };
  // Left to itself, V8 lets some 100 MB of garbage gather, which would hide what is being kept.
  const flags = ['--max-semi-space-size=4', '--input-type=module'];
  const run = promisify(execFile)(process.execPath, flags, {
    env,
    timeout: 280_000,
  });
  run.child.stdin.end(outputFiles[0].text);
  const { sent, read, growth } = JSON.parse((await run).stdout);
  expect([sent, read]).toEqual([1e9, 1e9]);
  expect(growth).toBeLessThan(150e6);
});
