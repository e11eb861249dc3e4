import { beforeAll, expect, test } from 'vitest';
import { documentOf, integer, listOf, ok, openapiProject, record, ref, text } from './project.js';

const { generate } = openapiProject();

const tagged = (propertyName, mapping) => ({ discriminator: { propertyName, mapping } });
const extending = (parent, fields) => ({ allOf: [ref(parent), record(fields)] });

const SCHEMAS = {
  Tree: record({ name: text, 'children?': listOf(ref('Tree')) }),
  Json: {
    oneOf: [text, listOf(ref('Json')), { type: 'object', additionalProperties: ref('Json') }],
  },
  Cat: record({ kind: text, lives: integer }),
  Dog: record({ kind: text, 'bark?': text }),
  Animal: {
    oneOf: [ref('Cat'), ref('Dog')],
    ...tagged('kind', { cat: 'Cat', kitten: ref('Cat').$ref }),
  },
  Shape: record({ type: text }, tagged('type', { round: 'Circle' })),
  Circle: extending('Shape', { radius: integer }),
  Box: extending('Shape', { side: integer }),
  Cube: extending('Box', { depth: integer }),
  Vehicle: record({ type: text }, { oneOf: [ref('Car'), ref('Bike')], ...tagged('type') }),
  Car: extending('Vehicle', { doors: integer }),
  Bike: extending('Vehicle', { gears: integer }),
  Ouroboros: { anyOf: [ref('Ouroboros'), text] },
  Chain: { allOf: [record({ 'next?': ref('Chain') }), record({ 'next?': ref('Tree') })] },
  Anchored: { $anchor: 'here', type: 'boolean' },
  Bundle: { $id: 'urn:test:bundle', ...listOf({ $ref: '#/$defs/item' }), $defs: { item: integer } },
};

/** For each behaviour: a schema, the replies that pass it unchanged, and those that fail. */
const CASES = {
  'unknown keys pass, whatever their name': [
    record({ id: integer, 'toString?': text }, { additionalProperties: false }),
    [{ id: 1, more: [1] }, JSON.parse('{"id":1,"__proto__":{"a":1},"constructor":"c"}')],
    [{}, { id: '1' }, null],
  ],
  'a list is no object': [record({ 'id?': integer }), [{}], [[], 'a']],
  'a new enum value passes': [{ type: 'string', enum: ['a', 'b'] }, ['a', 'new'], [1, null]],
  'a list of consts is an enum': [
    { ...text, oneOf: [{ const: 'a' }, { const: 'b' }] },
    ['new'],
    [1],
  ],
  'a const is exact': [{ const: 'a' }, ['a'], ['b']],
  'a date stays text': [
    { type: 'string', format: 'date-time' },
    ['2026-01-01T00:00:00Z', 'soon'],
    [1],
  ],
  'nullable is read as 3.0 writes it': [
    { allOf: [ref('Cat')], nullable: true },
    [null, { kind: 'a', lives: 1 }],
    [{}],
  ],
  'nullable is read as 3.1 writes it': [{ type: ['integer', 'null'] }, [null, 1], ['1']],
  'a writeOnly field is not expected': [
    record({ secret: { ...text, writeOnly: true } }),
    [{}],
    [1],
  ],
  'other keys have their schema': [
    record({ id: integer }, { additionalProperties: text }),
    [{ id: 1, a: 'b' }],
    [{ id: 1, a: 2 }],
  ],
  'a tuple has its places': [
    { prefixItems: [text, integer], items: false },
    [['a', 1]],
    [
      [1, 'a'],
      ['a', 1, 2],
    ],
  ],
  'a schema may hold itself': [
    ref('Tree'),
    [{ name: 'a', children: [{ name: 'b' }] }],
    [{ name: 'a', children: [{}] }],
  ],
  'a union may hold itself': [ref('Json'), [{ a: ['b', {}] }], [{ a: [1] }]],
  'a schema that is its own variant has the others': [ref('Ouroboros'), ['a'], [1]],
  'recursive parts are both checked': [ref('Chain'), [{ next: { name: 'a' } }], [{ next: {} }]],
  'one part of allOf may require the field of another': [
    { allOf: [ref('Dog'), { required: ['bark'] }] },
    [{ kind: 'a', bark: 'b' }],
    [{ kind: 'a' }, { kind: 'a', bark: 1 }],
  ],
  'keywords beside a $ref apply': [
    { ...ref('Dog'), required: ['bark'] },
    [{ kind: 'a', bark: 'b' }],
    [{ kind: 'a' }],
  ],
  'fields beside oneOf apply to each variant': [
    record({ 'a?': text, 'b?': text }, { oneOf: [{ required: ['a'] }, { required: ['b'] }] }),
    [{ a: 'a' }, { a: 'a', b: 'b' }],
    [{}, { a: 1 }],
  ],
  'a variant loses no key to an earlier one': [
    { anyOf: [ref('Dog'), ref('Cat')] },
    [{ kind: 'a', lives: 9 }],
    [{}],
  ],
  'a discriminator chooses the variant': [
    ref('Animal'),
    [{ kind: 'cat', lives: 9 }, { kind: 'Dog' }, { kind: 'new' }],
    [{ kind: 'cat' }, { kind: 'kitten' }, { kind: 'Dog', lives: 1, bark: 1 }],
  ],
  'a property with its own value in each variant does so too': [
    {
      oneOf: [text, record({ is: { enum: ['a'] }, a: text }), record({ is: { enum: ['b', 'c'] } })],
    },
    ['a', { is: 'a', a: 'a' }, { is: 'c' }],
    [{ is: 'a' }],
  ],
  'a parent stands for its descendants': [
    ref('Shape'),
    [{ type: 'round', radius: 1 }, { type: 'Cube', side: 1, depth: 1 }, { type: 'new' }],
    [{ type: 'round' }, { type: 'Cube', depth: 1 }],
  ],
  'a variant may extend the schema that lists it': [
    ref('Vehicle'),
    [{ type: 'Car', doors: 2 }],
    [{ type: 'Car', gears: 2 }, { doors: 2 }],
  ],
  'an anchor is found': [{ $ref: '#here' }, [true], [1]],
  'an $id is found, and is the base of the references in it': [
    { $ref: 'urn:test:bundle' },
    [[1]],
    [['a']],
  ],
};

const NAMES = Object.keys(CASES);
const call = (name) => `api.case${NAMES.findIndex((each) => each.includes(name))}()`;

let client;
beforeAll(async () => {
  const operations = NAMES.map((name, index) => [`case${index}`, ok(CASES[name][0])]);
  client = await generate(documentOf(Object.fromEntries(operations), SCHEMAS));
});

test.for(NAMES)('%s', async (name) => {
  const [, passing, failing] = CASES[name];
  const replies = [...passing, ...failing].map((value) => ({
    body: JSON.stringify(value),
    headers: { 'content-type': 'application/json' },
  }));
  const { api } = await client.connect(replies);
  const get = api[`case${NAMES.indexOf(name)}`];
  for (const value of passing) expect(JSON.stringify(await get())).toBe(JSON.stringify(value));
  for (const value of failing)
    await expect(get(), JSON.stringify(value)).rejects.toThrow('invalid response');
});

test('a misfit in a union is named by its place in the closest variant', async () => {
  const { api } = await client.connect({ json: { kind: 'cat', lives: 'nine' } });
  const get = api[`case${NAMES.indexOf('a discriminator chooses the variant')}`];
  await expect(get()).rejects.toThrow('invalid response: lives: Invalid type: Expected number');
});

test('the types say the same, and unions narrow by their tag', async () => {
  const code = `
    is<'a' | 'b' | (string & {})>()(await ${call('new enum')});
    is<string>()(await ${call('a date')});
    is<all.Cat | null>()(await ${call('as 3.0')});
    is<[string, number]>()(await ${call('a tuple')});
    is<string>()((await ${call('one part of allOf')}).bark);
    is<all.Tree[] | undefined>()((await ${call('schema may hold')}).children);
    const animal = await ${call('discriminator chooses')};
    if (animal.kind !== 'Dog') is<number>()(animal.lives);
    const inferred = await ${call('its own value')};
    if (typeof inferred === 'object' && inferred.is === 'a') is<string>()(inferred.a);
    const shape = await ${call('a parent')};
    if (shape.type === 'Cube') is<number>()(shape.side);
    const vehicle = await ${call('may extend')};
    if (vehicle.type === 'Car') is<number>()(vehicle.doors);`;
  expect(await client.compile(code)).toBe('');
});
