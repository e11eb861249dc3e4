import { at, createClient, json, query, retry, sizeLimit, standard, timeout } from 'toroid';
import { describe, expect, test } from 'vitest';
import { production } from '../support/runtime.js';
import { stubbed } from '../support/stub.js';
import { catchWarnings } from '../support/warnings.js';

test.each([
  ['before', (plugin) => [plugin, standard({ query: { v: [1, 2] } })]],
  ['after', (plugin) => [standard({ query: { v: [1, 2] } }), plugin]],
])('the settings of a query() listed %s standard() hold for both', async (_where, list) => {
  const { client, sent } = stubbed(list(query(undefined, { arrays: 'comma' })));
  await client.get('https://h.test/', { query: { a: [3, 4] } });
  expect(sent[0].url).toBe('https://h.test/?v=1,2&a=3,4');
});

test('statuses to retry that come as text are refused in every build', () => {
  expect(() => standard({ retry: { statuses: '502,503'.split(',') } })).toThrow(
    /^statuses must be/,
  );
});

describe.skipIf(production)('a plugin that a default of standard() replaces', () => {
  test.each([
    ['json', () => createClient([json({ parse: false }), standard()])],
    ['retry', () => createClient([retry(0), at('call', standard())])],
    ['sizeLimit', () => createClient([standard({ sizeLimit: 2 })]).use(standard({ timeout: 5 }))],
  ])('%s() gets a warning with the cure', (name, build) => {
    const warnings = catchWarnings();
    build();
    expect(warnings).toEqual([expect.stringContaining(`earlier ${name}(): list that after`)]);
  });

  test('there is none where nothing is lost, or the replacement is chosen', () => {
    const warnings = catchWarnings();
    createClient([standard(), timeout(1), sizeLimit(2)]).use(retry(0));
    createClient([standard(), standard()]);
    createClient([timeout(1), standard({ timeout: 2 })]);
    expect(warnings).toEqual([]);
  });
});
