import { basicAuth, bearerAuth, cookies, followRedirects, xhrAdapter } from 'toroid';
import { digestAuth } from 'toroid/digest';
import { kyAdapter } from 'toroid/ky';
import { mockAdapter } from 'toroid/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { production } from '../../support/runtime.js';

const login = { username: 'a', password: 'b' };

test.skipIf(production).each([
  ['basicAuth', (stray) => basicAuth({ ...login, ...stray })],
  ['digestAuth', (stray) => digestAuth({ ...login, ...stray })],
  ['bearerAuth', (stray) => bearerAuth('t', stray)],
  ['cookies', (stray) => cookies({ getCookieString() {}, setCookie() {} }, stray)],
  ['followRedirects', followRedirects],
  ['xhrAdapter', xhrAdapter],
  ['kyAdapter', (stray) => kyAdapter(undefined, stray)],
  ['mockAdapter', (stray) => mockAdapter({}, stray)],
])('%s warns of a setting that it ignores', (name, build) => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  build(undefined);
  build({ stray: 1 });
  expect(warn.mock.calls).toEqual([[expect.stringMatching(`${name}.*not stray`)]]);
});
