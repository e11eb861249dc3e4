import { createClient, failover, retry, retryBudget, standard } from 'toroid';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ownRetry } from '../../core/contract/own-retry.js';
import { failure } from '../../support/helpers.js';
import { production } from '../../support/runtime.js';
import { serve } from '../../support/server.js';
import { stubbed } from '../../support/stub.js';

const URL = 'https://h.test/';
const down = () => Response.json({ reason: 'down' }, { status: 503 });
const budgeted = (settings, plugins, reply = down) =>
  stubbed([retryBudget(settings), standard({ retry: { delay: 0 } }), plugins], reply);
const calls = (count, call) => Promise.all(Array.from({ length: count }, () => failure(call())));

describe.each([
  ['retry()', retry],
  ["a user's retry", ownRetry],
])('with %s', (_name, retrying) => {
  test('an outage sends its share of retries and the minimum, and all get the 503', async () => {
    const { client, sent } = budgeted(undefined, retrying({ delay: 1 }));
    const errors = await calls(200, () => client.get(URL));
    expect(sent).toHaveLength(200 + 20 + 10);
    expect(new Set(errors.map(({ status, data }) => `${status} ${data.reason}`))).toEqual(
      new Set(['503 down']),
    );
  });

  test('a denied call gets its reply or its error without waiting out a backoff', async () => {
    const server = await serve({ '/down': { status: 503 }, '/reset': { reset: true } });
    const client = createClient([
      standard(),
      retrying({ delay: 30_000 }),
      retryBudget({ ratio: 0, minimum: 0 }),
    ]);
    expect((await failure(client.get(`${server.url}/down`))).status).toBe(503);
    expect((await failure(client.get(`${server.url}/reset`))).name).toBe('NetworkError');
  });

  test('a failure that is not retried costs nothing', async () => {
    const { client, sent } = budgeted({ ratio: 0, minimum: 2 }, retrying({ delay: 1 }));
    for (let count = 0; count < 5; count++) await failure(client.post(URL));
    await failure(client.get(URL, { retry: false }));
    await failure(client.get(URL));
    expect(sent).toHaveLength(5 + 1 + 3);
  });
});

test('each origin has its own budget, which comes back after 10 s', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  const { client, sent } = budgeted({ ratio: 0, minimum: 1 });
  const attempts = (url) => failure(client.get(url)).then(() => sent.splice(0).length);
  expect([await attempts(URL), await attempts(URL), await attempts('https://b.test')]).toEqual([
    2, 1, 2,
  ]);
  vi.advanceTimersByTime(9900);
  expect(await attempts(URL)).toBe(1);
  vi.advanceTimersByTime(100);
  expect(await attempts(URL)).toBe(2);
});

test('calls that succeed earn retries', async () => {
  let reply = () => new Response();
  const { client, sent } = budgeted({ ratio: 0.5, minimum: 0 }, [], () => reply());
  for (let count = 0; count < 3; count++) await client.get(URL);
  reply = down;
  await failure(client.get(URL));
  expect(sent).toHaveLength(3 + 3);
});

test('a retry of an unusual status is counted too, and onRetry is not told of a denial', async () => {
  const onRetry = vi.fn();
  let status = 409;
  const plugin = retry({ delay: 0, statuses: [409, 503], onRetry });
  const { client, sent } = budgeted(
    { ratio: 0, minimum: 1 },
    plugin,
    () => new Response(null, { status }),
  );
  expect([(await failure(client.get(URL))).status, sent.length]).toEqual([409, 2]);
  status = 503;
  onRetry.mockClear();
  expect([(await failure(client.get(URL))).status, onRetry.mock.calls]).toEqual([503, []]);
});

test('an empty budget does not stop failover', async () => {
  const reply = (url) => (url.startsWith(URL) ? down() : Response.json('b'));
  const { client } = budgeted({ ratio: 0, minimum: 0 }, failover([URL, 'https://b.test']), reply);
  expect((await client.get(URL)).data).toBe('b');
});

test.each([{ ratio: -1 }, { minimum: Number.NaN }, { ratio: '0.1' }])(
  '%j is refused',
  (settings) => {
    expect(() => retryBudget(settings)).toThrow(RangeError);
  },
);

test.skipIf(production)('a misspelt setting is warned of', () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  retryBudget({ min: 1 });
  expect(warn.mock.calls).toEqual([[expect.stringContaining('not min')]]);
});
