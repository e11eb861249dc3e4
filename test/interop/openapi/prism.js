import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { OFFLINE_ENV } from '../../support/programs.js';
import { FIXTURE } from './documents.js';

/** Starts Prism's mock server on loopback, with the document's file in `folder`. */
export async function startPrism(document, folder) {
  const file = join(folder, 'prism.json');
  writeFileSync(file, JSON.stringify(requestsOnly(document)));
  const program = join(FIXTURE, 'node_modules/@stoplight/prism-cli/dist/index.js');
  const args = [program, 'mock', file, '--host', '127.0.0.1', '--port', '0', '--no-multiprocess'];
  const child = spawn(process.execPath, args, {
    env: { ...process.env, ...OFFLINE_ENV },
    timeout: 280_000,
  });

  let log = '';
  const origin = await new Promise((resolve, reject) => {
    child.stderr.resume();
    child.stdout.on('data', (data) => {
      log = (log + data).slice(-2000);
      const [, found] = /listening on (http:\/\/127\.0\.0\.1:\d+)\D/.exec(log) ?? [];
      if (found) resolve(found);
    });
    once(child, 'close').then(() => reject(new Error(`Prism did not start: ${log}`)));
  });

  /** Why Prism refuses a request, or `undefined` if it takes it. */
  async function objection(request) {
    if (!request) return 'the client sent nothing';
    const { pathname, search } = new URL(request.url);
    const { method, headers } = request;
    const body = request.body && (await request.arrayBuffer());
    const response = await fetch(origin + pathname + search, { method, headers, body });
    const text = await response.text();
    return response.ok ? undefined : text;
  }

  return {
    stop: () => child.kill(),
    /** Prism's reason, by id, for each sample whose request it refuses. */
    async refused(send, samples) {
      const reasons = {};
      for (const sample of samples) {
        const reason = await objection(await send(sample));
        if (reason !== undefined) reasons[sample.id] = reason;
      }
      return reasons;
    },
  };
}

/** With one empty reply for each operation, Prism starts far sooner, and only a refusal is no 204. */
function requestsOnly({ openapi, info, paths, components }) {
  const responses = { 204: { description: 'Accepted' } };
  const bare = (item) =>
    Object.entries(item).map(([key, value]) => [
      key,
      value.operationId ? { ...value, responses } : value,
    ]);
  const used = { parameters: components.parameters, schemas: {} };
  const items = Object.entries(paths).map(([path, item]) => [path, Object.fromEntries(bare(item))]);
  const texts = [JSON.stringify([items, used], withoutExtras)];
  for (const text of texts) {
    for (const [, name] of text.matchAll(/"#\/components\/schemas\/([^"]+)"/g)) {
      if (!used.schemas[name]) texts.push(JSON.stringify(components.schemas[name]));
      used.schemas[name] = components.schemas[name];
    }
  }
  return JSON.parse(
    JSON.stringify(
      { openapi, info, paths: Object.fromEntries(items), components: used },
      withoutExtras,
    ),
  );
}

const withoutExtras = (key, value) => (/^(examples$|x-)/.test(key) ? undefined : value);
