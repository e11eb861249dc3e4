// The storm's server. It runs in a process of its own, so that the heap, timers and sockets which
// the storm measures are the client's. A message from its parent is answered with its counts.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { dice } from './dice.js';

const seed = process.argv[2];

/** How many in 1,000 requests meet each fault. */
const FAULTS = {
  reset: 20,
  hang: 2,
  stall: 2,
  cut: 20,
  broken: 20,
  307: 10,
  401: 5,
  429: 20,
  503: 30,
};
const ODDS = Object.entries(FAULTS).flatMap(([fault, count]) => Array(count).fill(fault));
const CACHING = ['no-store', 'no-cache', 'max-age=1', 'max-age=0, stale-while-revalidate=1'];

const counts = {
  requests: 0,
  posts: 0,
  repeatedPosts: 0,
  refreshes: 0,
  challenges: 0,
  crossedCookies: 0,
  open: 0,
  sockets: 0,
};
const faults = Object.fromEntries(Object.keys(FAULTS).map((fault) => [fault, 0]));
const visits = new Map();
const performed = new Set();

/** A token, `user.period`, and a Digest nonce are good for their period and the next. */
const period = () => Math.floor(counts.requests / 1000);

/** The user, and the period of their token or nonce. */
function credentialsOf({ authorization = '' }) {
  const digest = /username="(\w+)".* nonce="(\d+)"/.exec(authorization);
  return digest?.slice(1) ?? authorization.slice('Bearer '.length).split('.');
}

async function handle(request, response) {
  counts.requests++;
  counts.open++;
  response.on('close', () => counts.open--);
  const text = Buffer.concat(await request.toArray()).toString();
  const { method, url, headers } = request;
  const [, shard, id] = url.split('/');
  const visit = (visits.get(url) ?? 0) + 1;
  visits.set(url, visit);
  const [user, issued] = credentialsOf(headers);
  if (user && headers.cookie && headers.cookie !== `user=${user}`) counts.crossedCookies++;

  // One shard is down for a while in each period, which opens its circuit.
  const down = shard === '0' && counts.requests % 1000 < 400;
  const fault = down ? '503' : ODDS[dice(seed, url, visit)(1000)];
  if (fault) faults[fault]++;
  if (fault === '401' || (shard !== 'token' && !(period() - issued <= 1))) {
    counts.challenges++;
    const challenge = `Bearer, Digest realm="storm", nonce="${period()}", qop="auth", stale=true`;
    return response.writeHead(401, { 'www-authenticate': challenge }).end();
  }
  if (fault === '307') return response.writeHead(307, { location: url }).end();

  let data = { user, id, sent: text };
  const replyHeaders = { 'content-type': 'application/json' };
  if (shard === 'token') {
    counts.refreshes++;
    data = { access_token: `${id}.${period()}`, token_type: 'Bearer', expires_in: 5 };
  } else if (method === 'POST') {
    // It is performed before any fault, so that the client cannot know whether it was.
    counts[performed.has(id) ? 'repeatedPosts' : 'posts']++;
    performed.add(id);
    replyHeaders['set-cookie'] = `user=${user}`;
  } else if (method === 'GET') {
    replyHeaders['cache-control'] = CACHING[id % CACHING.length];
    replyHeaders.etag = `"${user}-${id}"`;
    if (!fault && headers['if-none-match'] === replyHeaders.etag) {
      return response.writeHead(304, replyHeaders).end();
    }
  }
  play(fault, response, replyHeaders, JSON.stringify(data));
}

function play(fault, response, headers, body) {
  if (fault === 'hang') return;
  if (fault === 'reset') return response.socket?.resetAndDestroy();
  if (fault === '429') return response.writeHead(429, { 'retry-after': '0' }).end();
  if (fault === '503') return response.writeHead(503).end('<h1>Unavailable</h1>');
  response.writeHead(200, headers);
  if (fault === 'stall') response.write(body.slice(0, 5));
  else if (fault === 'cut') response.write(body.slice(0, 5), () => response.destroy());
  else {
    // In two chunks, so that a reader can leave between them.
    const rest = body.slice(5, fault === 'broken' ? -1 : undefined);
    response.write(body.slice(0, 5), () => setImmediate(() => response.end(rest)));
  }
}

async function listen() {
  const server = createServer({ keepAliveTimeout: 2000 }, (request, response) =>
    handle(request, response).catch(() => response.destroy()),
  );
  server.on('connection', (socket) => {
    counts.sockets++;
    socket.on('close', () => counts.sockets--);
  });
  await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }), 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

// The second origin is the standby.
process.send([await listen(), await listen()]);
process.on('message', () => process.send({ ...counts, faults }));
process.on('disconnect', () => process.exit());
