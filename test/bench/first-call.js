// Imports one client and makes its first call, on a stub fetch: `first-call.js <client>`. Prints the
// milliseconds that this took.
import process from 'node:process';
import { clients } from './clients.js';
import { COUNTS, stubFetch } from './replies.js';

globalThis.fetch = stubFetch;
// Node loads its Fetch API on first use. Every client pays for that, so it is left out.
await (await clients.fetch('http://bench.test')).get('/small');
await new Request('http://bench.test', { signal: new AbortController().signal }).text();

const start = performance.now();
const client = await clients[process.argv[2]]('http://bench.test', 'stub');
const data = await client.get('/small');
const elapsed = performance.now() - start;

if (data.length !== COUNTS['/small']) throw new Error(`${process.argv[2]} got wrong data`);
// Some clients leave their timeout's timer running.
process.stdout.write(JSON.stringify(elapsed), () => process.exit());
