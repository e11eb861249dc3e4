// The adapter does without a URL parser where it can. No dispatcher may be able to tell.
import fc from 'fast-check';
import { createClient } from 'toroid';
import { undiciAdapter } from 'toroid/undici';
import { expect, test } from 'vitest';
import { forAll } from '../trials/search.js';

const ORIGIN = 'http://127.0.0.1:8';

/** A client that has sent to `ORIGIN`, on a dispatcher that only notes what it is asked for. */
async function warmClient() {
  const asked = [];
  const dispatch = ({ origin, path }, handler) => {
    asked.push({ origin, path });
    handler.onResponseStart({}, 204, {}, 'No Content');
    handler.onResponseEnd();
  };
  const api = createClient([], { adapter: undiciAdapter({ dispatch }) });
  await api.get(`${ORIGIN}/first`);
  return { api, asked };
}

const pieces = fc.constantFrom(..."/////??aaZ9._~-=&+,'%\\ \té#", '%2e', '..', '/a', '/b.json');
const paths = fc.string({ unit: pieces, maxLength: 7 }).map((rest) => `/${rest}`);

test('the path that is sent, and the URL of the reply, are those of the URL parser', () =>
  forAll(paths, 2000, async (path) => {
    const { api, asked } = await warmClient();
    const { url } = await api.get(ORIGIN + path);
    const parsed = new URL(ORIGIN + path);
    parsed.hash = '';
    expect(asked[1]).toEqual({ origin: ORIGIN, path: parsed.href.slice(ORIGIN.length) });
    expect(url).toBe(parsed.href);
  }));

test('an origin that only starts like the last one is another', async () => {
  const { api, asked } = await warmClient();
  await api.get(`${ORIGIN}0/a`);
  await api.get(`${ORIGIN}1/a`);
  expect(asked.map(({ origin }) => origin)).toEqual([ORIGIN, 'http://127.0.0.1', `${ORIGIN}1`]);
});

test('the last origin, written as userinfo, is refused', async () => {
  const { api, asked } = await warmClient();
  await expect(api.get(`${ORIGIN}@127.0.0.1/a`)).rejects.toThrow(/userinfo/);
  expect(asked).toHaveLength(1);
});
