import { basicAuth, createResponse, definePlugin, headers, retry, standard } from 'toroid';
import { cache } from 'toroid/cache';
import { expect, test } from 'vitest';
import { failure } from '../support/helpers.js';
import { production } from '../support/runtime.js';
import { stubbed } from '../support/stub.js';

const URL = 'https://h.test/';
const passOn = (request, next) => next(request);

/** A plugin that adds its label to `notes` when it runs. */
const noting = (notes, definition, label = definition.name) =>
  definePlugin(definition, (request, next) => {
    notes.push(label);
    return next(request);
  });

test('its options reach the plugin, and do not go on to fetch', async () => {
  const tag = definePlugin({ name: 'tag', options: ['tag'] }, (request, next) => {
    request.headers.set('x-tag', request.options.tag);
    return next(request);
  });
  const { client, sent } = stubbed([tag]);
  await client.get(URL, { tag: 'a', cf: 1 });
  expect(sent[0].headers.get('x-tag')).toBe('a');
  expect(['tag' in sent[0], 'cf' in sent[0]]).toEqual([false, true]);
  expect(client.plugins.map(({ name }) => name)).toEqual(['tag']);
});

test('a later plugin of a name replaces an earlier one, and other names add up', async () => {
  const notes = [];
  const [first, second] = ['first', 'second'].map((label) => noting(notes, { name: 'a' }, label));
  await stubbed([first, noting(notes, { name: 'b' })])
    .client.use(second)
    .get(URL);
  expect(notes).toEqual(['b', 'second']);
});

test('plugins run by their stages, whether or not the client has the built-ins', async () => {
  const stages = [
    { before: 'defaults' },
    'call',
    { before: 'retry' },
    { after: 'retry' },
    { before: 'failover' },
    { before: 'bearerAuth' },
    undefined,
    { after: 'json' },
    'wire',
    { after: 'dedupe' },
    { before: 'cache' },
    { after: 'cache' },
    { after: 'hedge' },
    { after: 'sizeLimit' },
  ];
  for (const others of [[], [standard(), cache()]]) {
    const notes = [];
    const plugins = stages.map((stage, index) => noting(notes, { name: `${index}`, stage }, index));
    await stubbed([plugins.toReversed(), others]).client.get(URL);
    expect(notes).toEqual([...stages.keys()]);
  }
});

test('a plugin after the cache sees no hit, and one before it does', async () => {
  const notes = [];
  const plugins = ['before', 'after'].map((side) =>
    noting(notes, { name: side, stage: { [side]: 'cache' } }),
  );
  const reply = () => new Response('a', { headers: { 'cache-control': 'max-age=60' } });
  const { client } = stubbed([plugins, cache()], reply);
  await client.get(URL);
  await client.get(URL);
  expect(notes).toEqual(['before', 'after', 'before']);
});

test("a built-in's name replaces it in its place, and a later built-in replaces that", async () => {
  const notes = [];
  const mine = [noting(notes, { name: 'attempt' }), noting(notes, { name: 'retry' })];
  const reply = () => new Response(null, { status: 503 });
  const { client, sent } = stubbed([standard(), mine], reply);
  await failure(client.get(URL));
  expect([notes, sent.length]).toEqual([['retry', 'attempt'], 1]);
  await failure(client.use(retry({ delay: 0 })).get(URL));
  expect(sent).toHaveLength(4);
});

test.each([
  ['bearerAuth', basicAuth({ username: 'a' }), 'authorization'],
  ['headers', headers({ a: '1' }), 'a'],
])('the name %s replaces its kind, either way round', async (name, builtIn, header) => {
  const mine = definePlugin({ name }, passOn);
  const sends = async (...plugins) => {
    const { client, sent } = stubbed(plugins);
    await client.get(URL);
    return sent[0].headers.has(header);
  };
  expect([await sends(builtIn, mine), await sends(mine, builtIn)]).toEqual([false, true]);
});

test('a name that only sounds like a built-in replaces none', async () => {
  const names = ['auth', 'codec', 'call', 'toString'];
  const plugins = [standard(), basicAuth({ username: 'a' })];
  const { client } = stubbed(plugins);
  const more = client.use(names.map((name) => definePlugin({ name }, passOn)));
  expect(more.plugins).toHaveLength(client.plugins.length + names.length);
});

test('the name json replaces that codec alone', async () => {
  const mine = definePlugin({ name: 'json' }, async (request, next) => {
    const response = await next(request);
    return request.url.endsWith('json') ? { ...response, data: 'mine' } : response;
  });
  const reply = (url) =>
    url.endsWith('json')
      ? Response.json(1)
      : Response.json(2, { headers: { 'content-type': 'text/plain' } });
  const { client } = stubbed([standard(), mine], reply);
  expect((await client.get(`${URL}json`)).data).toBe('mine');
  expect((await client.get(`${URL}text`)).data).toBe('2');
});

test('one function can serve several plugins, and stay a bare one too', async () => {
  let runs = 0;
  const count = (request, next) => (++runs < 3 ? next(request) : createResponse(request));
  const plugins = [definePlugin({ name: 'a' }, count), definePlugin({ name: 'b' }, count), count];
  await stubbed(plugins).client.get(URL);
  expect(runs).toBe(3);
});

test.each(['later', { after: 'cach' }, { before: 'cache', after: 'retry' }, {}, null])(
  'the stage %j is refused',
  (stage) => expect(() => definePlugin({ name: 'a', stage }, passOn)).toThrow(/stage of a/),
);

test.skipIf(production).each([
  [{}, passOn, /name/],
  [{ name: 'a', options: 'tag' }, passOn, /options/],
  [{ name: 'a', option: ['tag'] }, passOn, /not option/],
  [{ name: 'a' }, undefined, /function/],
])('the definition %j is refused with its cause', (definition, run, cause) => {
  expect(() => definePlugin(definition, run)).toThrow(cause);
});
