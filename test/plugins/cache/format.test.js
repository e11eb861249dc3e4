import { describe, expect, test } from 'vitest';
// The first release wrote these. Never write them again: stores in use hold entries like them.
import written from './entries-v1.json' with { type: 'json' };
import { cached, FRESH, openStore, reply, stopClock } from './setup.js';

/** A client on a store that holds what the release wrote for one call, 30 s ago. */
function reopened({ settings, url, options, values }, routes) {
  stopClock()(30);
  const store = openStore();
  for (const [key, value] of Object.entries(values)) {
    store.values.set(
      key,
      Uint8Array.from(atob(value), (character) => character.charCodeAt(0)),
    );
  }
  const { outcome } = cached(routes, { ...settings, store });
  return { store, outcome: (more) => outcome({ ...options, ...more }, url) };
}

test.each(written)('an entry of version 1 opens: $name', async (fixture) => {
  expect(await reopened(fixture, reply('other')).outcome()).toBe(`hit ${fixture.name}`);
});

describe('an entry under the header values as they were sent', () => {
  const fixture = written.find(({ name }) => name === 'languages in any order and case');
  const vary = 'accept-language';

  test('gives way to a newer reply for good', async () => {
    const { store, outcome } = reopened(fixture, reply('newer', { ...FRESH, vary }));
    await outcome({ cache: 'reload' });
    expect(await outcome()).toBe('hit newer');
    expect(Object.keys(fixture.values).filter((key) => store.values.has(key))).toEqual([
      expect.stringContaining('index'),
    ]);
  });

  test('is removed by a reply that may not be stored', async () => {
    const { outcome } = reopened(fixture, reply('newer', { 'cache-control': 'no-store' }));
    await outcome({ cache: 'reload' });
    expect(await outcome()).toBe('miss newer');
  });
});
