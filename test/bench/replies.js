// What the server and the stub fetch answer.
const item = (id) => ({ id, name: `item ${id}`, note: 'x'.repeat(64) });
const items = (count) => Array.from({ length: count }, (_, id) => item(id));

export const COUNTS = { '/small': 10, '/large': 100_000, '/lines': 50_000, '/events': 50_000 };
export const POSTED = items(COUNTS['/small']);

const FORMATS = {
  '/small': ['application/json', JSON.stringify],
  '/large': ['application/json', JSON.stringify],
  '/lines': [
    'application/x-ndjson',
    (all) => all.map((one) => `${JSON.stringify(one)}\n`).join(''),
  ],
  '/events': [
    'text/event-stream',
    (all) => all.map((one) => `data: ${JSON.stringify(one)}\n\n`).join(''),
  ],
};

const made = {};

/** The `{ headers, body }` for a path. */
export function replyFor(path) {
  if (!made[path]) {
    const [type, write] = FORMATS[path];
    const body = new TextEncoder().encode(write(items(COUNTS[path])));
    made[path] = { body, headers: { 'content-type': type, 'content-length': `${body.length}` } };
  }
  return made[path];
}

/**
 * A fetch that sends nothing, so that only the wrapper and the reading of the body take time. Its
 * reply has a `url`, as a fetched one has.
 */
export async function stubFetch(input) {
  const url = input.url ?? `${input}`;
  const { body, headers } = replyFor(url.slice(url.lastIndexOf('/')).split('?')[0]);
  return Object.defineProperty(new Response(body, { headers }), 'url', { value: url });
}
