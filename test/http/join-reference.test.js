import fc from 'fast-check';
import { expect, test } from 'vitest';
import { joinReference } from '../../src/http/join-reference.js';

const segments = fc.array(fc.constantFrom('a', 'b.c', '.', '..', '...'), { maxLength: 5 });

const references = fc
  .tuple(
    fc.constantFrom('', '/'),
    segments.map((list) => list.join('/')),
    fc.constantFrom('', '?x=/../y'),
    fc.constantFrom('', '#top?'),
  )
  .map((parts) => parts.join(''));

const bases = fc.constantFrom(
  'https://api.test',
  'https://api.test:8443/v1/',
  'http://api.test/v1/items?page=1',
);

test("a reference is joined as the standard's URL would join it", () => {
  fc.assert(
    fc.property(references, bases, (reference, base) => {
      expect(joinReference(reference, base)).toBe(new URL(reference, base).href);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('a reference with a host of its own keeps it', () => {
  expect(joinReference('//other.test/a', 'https://api.test/b')).toBe('https://other.test/a');
  expect(joinReference('http://other.test/a', 'https://api.test/b')).toBe('http://other.test/a');
});
