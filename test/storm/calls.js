// The storm's calls, and what each call may end with.
import assert from 'node:assert/strict';
import { getEventListeners, setMaxListeners } from 'node:events';
import { ToroidError } from 'toroid';
import { createUsers } from './client.js';
import { dice } from './dice.js';

const NAMED = [
  'HttpError',
  'NetworkError',
  'TimeoutError',
  'DecodeError',
  'CircuitOpenError',
  'RateLimitError',
  'OAuthError',
];

/** A call that has not ended after this many milliseconds has hung. */
const HUNG = 60_000;

export function createCaller(origins, seed) {
  const { users, revalidated } = createUsers(origins);
  const { signal: longLived } = new AbortController();
  setMaxListeners(0, longLived);
  let leftListeners = 0;

  /** Makes call number `index`, and names how it ended. It throws if that was wrong. */
  async function call(index) {
    const roll = dice(seed, index);
    const { user, client } = users[roll(users.length)];
    const kind = roll(100);
    const method = kind < 15 ? 'POST' : kind < 20 ? 'PUT' : 'GET';
    // Half of the reads go to a few URLs, which dedupe and the cache then serve.
    const id = method === 'POST' ? `order-${index}` : roll(roll(2) ? 16 : 50_000);
    const params = { shard: dice(id)(8), id };
    const json = method === 'GET' ? undefined : { index };
    const stream = kind >= 90;

    const expected = { user, id: `${id}`, sent: json ? JSON.stringify(json) : '' };
    // The server's broken JSON lacks its last character, and nothing else.
    const whole = JSON.stringify(expected);
    const assertWhole = (text) => assert.ok([whole, whole.slice(0, -1)].includes(text), text);

    const controller = roll(100) < 10 ? new AbortController() : undefined;
    const signal = controller?.signal ?? longLived;
    const reason = new Error(`call ${index} left`);
    const timers = [
      controller && setTimeout(() => controller.abort(reason), roll(40)),
      setTimeout(() => assert.fail(`call ${index} hung`), HUNG),
    ];
    try {
      const options = { method, params, json, stream, signal, idleTimeout: 1000 };
      const response = await client.request('/{shard}/{id}', options);
      if (stream && kind % 2) return await leave(response.body, kind % 3);
      if (stream) {
        assertWhole(await readAll(response.body));
        return 'stream';
      }
      assert.deepEqual(response.data, expected);
      assert.equal(response.request.options.params, params, "another call's request");
      // Whoever shared these would now fail the checks above.
      response.data.id = 'spoilt';
      response.body.fill(0);
      return `data (${response.cache ?? 'write'})`;
    } catch (error) {
      if (error === reason) return 'aborted';
      if (!(error instanceof ToroidError && NAMED.includes(error.name))) throw error;
      const { options, url } = error.request;
      if (url.includes('/token/')) return error.name;
      assert.equal(options.params, params, "another call's error");
      if (error.name === 'DecodeError') assertWhole(Buffer.from(error.response.body).toString());
      return error.name;
    } finally {
      for (const timer of timers) clearTimeout(timer);
      if (controller && !signal.aborted) leftListeners += listenersOn(signal);
    }
  }

  return {
    call,
    listeners: () => leftListeners + listenersOn(longLived),
    revalidated,
  };
}

const listenersOn = (signal) => getEventListeners(signal, 'abort').length;

async function readAll(body) {
  const chunks = [];
  for await (const chunk of body) chunks.push(chunk);
  return Buffer.concat(chunks).toString();
}

/** Cancels a live body after so many reads, of which the last is still pending. */
async function leave(body, reads) {
  const reader = body.getReader();
  if (reads > 1) await reader.read();
  await Promise.allSettled([reads && reader.read(), reader.cancel()]);
  return 'cancelled';
}
