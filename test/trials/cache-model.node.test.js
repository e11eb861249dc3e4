// A cache model: reads, writes, aborts and store failures, in any order, never give a reply that
// the origin did not send whole, nor one from before a write that has ended.
import fc from 'fast-check';
import { createClient, deadline, dedupe, fetchAdapter, ToroidError, timeout } from 'toroid';
import { cache, memoryStore } from 'toroid/cache';
import { afterEach, expect, test, vi } from 'vitest';
import { encode, readText } from '../support/helpers.js';
import { BASE } from './catalogue.js';
import { forAll } from './search.js';

const pick = fc.constantFrom;
const step = (type, fields, weight = 1) => ({
  weight,
  arbitrary: fc.record({ type: fc.constant(type), ...fields }),
});

// Whatever the client asks of the origin or the store is held until a step lets it go. A call that
// is `alone`, as all are in an `orderly` plan, is let through but for the one thing that `fails`.
const pace = {
  alone: fc.boolean(),
  fails: pick('nothing', 'nothing', 'nothing', 'get', 'set', 'set', 'delete', 'fetch'),
};
const steps = fc.oneof(
  step(
    'read',
    {
      cache: pick('default', 'default', 'reload', 'no-cache', 'force-cache'),
      stream: fc.boolean(),
      changed: fc.boolean(),
      ...pace,
    },
    6,
  ),
  step('write', { answered: pick(true, true, false), ...pace }, 2),
  step('release', { which: fc.nat(3), fail: pick(false, false, false, true) }, 6),
  step('leave', { which: fc.nat(3) }, 2),
  step('wait', { ms: pick(1500, 6000) }),
);

const plans = fc.record({
  plugins: pick(['cache'], ['cache'], ['cache', 'dedupe'], ['dedupe']),
  timeout: pick(false, 3000),
  caching: pick(
    'max-age=600',
    'no-cache',
    'max-age=1, stale-while-revalidate=600',
    'max-age=1, stale-if-error=600',
  ),
  orderly: pick(false, false, true),
  steps: fc.array(steps, { minLength: 4, maxLength: 24, size: 'max' }),
});

const quiet = () => new Promise(setImmediate);

/** Work that waits to be let go, or to be failed. */
function holdingPen() {
  const held = [];
  const hold = (kind) =>
    new Promise((resolve, reject) => {
      held.push({ kind, resolve, reject });
    });
  function release(index, fail) {
    const [work] = held.splice(index, 1);
    if (fail) work?.reject(new TypeError('failed'));
    else work?.resolve();
  }
  /** Lets go of all that comes from now on, until no more does. */
  async function releaseNew(from, failing) {
    for (await quiet(); held.length > from; await quiet()) {
      release(from, held[from].kind === failing);
    }
  }
  return { held, hold, release, releaseNew };
}

/** One resource, whose body states its version in two chunks. */
function createOrigin(caching, hold) {
  const origin = { version: 1, applied: new Map() };
  origin.fetch = async (_url, { method, headers, body, signal }) => {
    await hold('fetch');
    signal.throwIfAborted();
    if (method === 'PUT') {
      origin.applied.set(body, ++origin.version);
      await (headers.has('x-unanswered') ? new Promise(() => {}) : hold('reply'));
      return new Response(null, { status: 204 });
    }
    const { version } = origin;
    const stated = { 'cache-control': caching, etag: `"${version}"` };
    await hold('reply');
    if (headers.get('if-none-match') === stated.etag) {
      return new Response(null, { status: 304, headers: stated });
    }
    const chunks = [`<${version}`, '>'];
    const pull = async (stream) => {
      if (!chunks.length) return stream.close();
      await hold('chunk');
      stream.enqueue(encode(chunks.shift()));
    };
    return new Response(new ReadableStream({ pull }, { highWaterMark: 0 }), { headers: stated });
  };
  return origin;
}

function heldStore(hold) {
  const store = memoryStore();
  const held =
    (method) =>
    (...args) =>
      hold(method).then(() => store[method](...args));
  return { get: held('get'), set: held('set'), delete: held('delete') };
}

/** Plays a plan, and lists what went wrong. `tally` counts how the cache answered. */
async function play(plan, tally) {
  const { held, hold, release, releaseNew } = holdingPen();
  const origin = createOrigin(plan.caching, hold);
  const optional = { cache: cache({ store: heldStore(hold) }), dedupe: dedupe() };
  const api = createClient(
    [timeout(plan.timeout), deadline(5000), plan.plugins.map((name) => optional[name])],
    { adapter: fetchAdapter(origin.fetch) },
  );
  const wrong = [];
  const callers = new Set();
  /** No read that starts from here on may get an earlier version. */
  let floor = 1;

  async function read({ cache, stream, changed, alone }, caller) {
    // Another client's write, of which the cache cannot know.
    if (changed) origin.version++;
    const least = floor;
    const undisturbed = alone && !held.length && callers.size === 1;
    const response = await api.get(BASE, { cache, stream, signal: caller.signal });
    const reader = stream && response.body.getReader();
    if (reader) caller.cancel = () => reader.cancel().catch(() => {});
    const text = reader
      ? await readText({ getReader: () => reader })
      : new TextDecoder().decode(response.body);
    if (caller.left) return;
    tally.add(response.cache);
    const version = Number(/^<(\d+)>$/.exec(text)?.[1]);
    if (!(version >= least)) wrong.push(`${text} (${response.cache}) after version ${least}`);
    // What a reload has brought replaces what was stored.
    else if (cache === 'reload' && undisturbed) floor = Math.max(floor, version);
  }

  async function write({ answered }, { signal }, body) {
    const headers = answered ? {} : { 'x-unanswered': '1' };
    await api.put(BASE, { body, headers, signal }).finally(() => {
      floor = Math.max(floor, origin.applied.get(body) ?? 0);
    });
  }

  async function start(call, step, id) {
    const caller = new AbortController();
    const from = held.length;
    callers.add(caller);
    call(step, caller, id)
      .catch((error) => error === 'stop' || error instanceof ToroidError || wrong.push(error))
      .finally(() => callers.delete(caller));
    if (step.alone) await releaseNew(from, step.fails);
  }

  const actions = {
    read: (step) => start(read, step),
    write: (step, index) => start(write, step, `write ${index}`),
    release: ({ which, fail }) => release(which % held.length, fail),
    leave({ which }) {
      const caller = [...callers][which % callers.size] ?? {};
      caller.left = true;
      if (caller.cancel) caller.cancel();
      else caller.abort?.('stop');
    },
    wait: ({ ms }) => vi.advanceTimersByTime(ms),
  };

  for (const [index, step] of plan.steps.entries()) {
    await actions[step.type]({ ...step, alone: step.alone || plan.orderly }, index);
    await quiet();
  }
  // What is left behind once everything has ended must be right too.
  await releaseNew(0);
  if (callers.size) vi.advanceTimersByTime(5000);
  await releaseNew(0);
  await start(read, { alone: true, cache: 'force-cache' });
  if (callers.size) wrong.push('a call has not ended');
  return wrong;
}

afterEach(() => vi.useRealTimers());

test('every reply is whole, and no older than the last write that had ended', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date', 'performance'] });
  const tally = new Set();
  await forAll(plans, 200, async (plan) => {
    vi.clearAllTimers();
    expect(await play(plan, tally)).toEqual([]);
  });
  expect([...tally]).toEqual(expect.arrayContaining(['hit', 'miss', 'stale', 'revalidated']));
});
