// Opens live bodies, collects garbage while a read is pending, and then aborts. It prints how each
// read ended. collected.test.js runs it as a child process, with the server's URL.
import process from 'node:process';
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient, http, timeout, toFetch } from 'toroid';
import { kyAdapter } from 'toroid/ky';

const live = (client) => (url, signal) => client.get(url, { stream: true, signal });
const WAYS = {
  core: live(createClient()),
  standard: live(http),
  ky: live(createClient([], { adapter: kyAdapter() })),
  toFetch: (url, signal) => toFetch(http.use(timeout(false)))(url, { signal }),
};

async function readerOf(name, signal) {
  return (await WAYS[name](`${process.argv[2]}/${name}`, signal)).body.getReader();
}

const outcomes = {};
for (const name of Object.keys(WAYS)) {
  const controller = new AbortController();
  const reader = await readerOf(name, controller.signal);
  await reader.read();
  const pending = reader.read().catch((error) => error.name);
  for (let round = 0; round < 3; round++) await sleep(20).then(globalThis.gc);
  controller.abort();
  outcomes[name] = await Promise.race([pending, sleep(2000, 'hangs')]);
}

// Asked before this process ends, which would close every connection.
const open = await (await fetch(`${process.argv[2]}/open`)).json();
process.stdout.write(JSON.stringify({ outcomes, open }), () => process.exit());
