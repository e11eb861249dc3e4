import { defaults, standard } from 'toroid';
import { expect, test } from 'vitest';
import { failure } from '../../support/helpers.js';
import { production } from '../../support/runtime.js';
import { stubbed, urlOf } from '../../support/stub.js';

test('defaults reach fetch; later ones, and the call, win', async () => {
  const { client, sent } = stubbed([
    defaults({ credentials: 'omit', mode: 'cors', redirect: 'error' }),
    defaults({ credentials: 'include' }),
  ]);
  await client.get('https://h.test', { mode: undefined, redirect: 'manual' });
  expect(sent[0]).toMatchObject({ credentials: 'include', mode: 'cors', redirect: 'manual' });
});

test("a default beats a plugin's setting, wherever it is listed", async () => {
  const plugins = [defaults({ retry: 0 }), standard({ retry: 5 })];
  const { client, sent } = stubbed(plugins, () => new Response(null, { status: 503 }));
  await failure(client.get('https://h.test'));
  expect(sent).toHaveLength(1);
});

test('query is merged name by name', async () => {
  const plugins = [defaults({ query: { a: 2, b: 2 } }), standard({ query: { a: 1, c: 1 } })];
  expect(await urlOf(plugins, '/', { query: 'b=3' })).toBe('/?a=2&c=1&b=3');
});

test('a default signal aborts a call', async () => {
  const { client, sent } = stubbed([defaults({ signal: AbortSignal.abort('stop') })]);
  expect(await failure(client.get('https://h.test'))).toBe('stop');
  expect(sent).toEqual([]);
});

test.skipIf(production)('a default for a plugin that is not there names the plugin', async () => {
  await expect(urlOf([defaults({ query: { a: 1 } })], '/')).rejects.toThrow('query()');
});

test.skipIf(production).each([undefined, { body: 'x' }, { stream: true }])(
  '%j is refused at once',
  (options) => {
    expect(() => defaults(options)).toThrow(TypeError);
  },
);
