import { expect, test } from 'vitest';
import { parseHttpDate } from '../../src/http/date.js';

test.each([
  ['Sun, 06 Nov 1994 08:49:37 GMT', 1994],
  ['sun, 6 nov 1994 08:49:37 gmt', 1994],
  ['Sunday, 06-Nov-94 08:49:37 GMT', 1994],
  ['Sunday, 06-Nov-50 08:49:37 GMT', 2050],
  ['Sun Nov  6 08:49:37 1994', 1994],
])('%s is a date', (text, year) => {
  expect(parseHttpDate(text)).toBe(Date.UTC(year, 10, 6, 8, 49, 37));
});

test.each([
  'Sat, Foo Dec 2027 10:00:00 GMT',
  'Sat, 04 Foo 2027 10:00:00 GMT',
  'Thu, 18 Aug 50 02:01:18 GMT',
  'Thu, 18-Aug-2050 02:01:18 GMT',
  'Thu, 18-Aug-50 02:01:18 GMT',
  'Thursday, 18 Aug 2050 02:01:18 GMT',
  'Thu 18 Aug 2050 02:01:18 GMT',
  'Thu, 18  Aug  2050 02:01:18 GMT',
  'Thu, 18 Aug 2050 2:01:18 GMT',
  'Thu, 18 Aug 2050 02:01:18 UTC',
  'Thu, 31 Feb 2050 02:01:18 GMT',
  'Thu, 18 Aug 2050 25:01:18 GMT',
  'Invalid Date',
  '2050',
  '',
  null,
])('%s is none', (text) => expect(parseHttpDate(text)).toBeUndefined());
