import { createClient, http, json, standard, streamNdjson } from 'toroid';
import { expect, test } from 'vitest';
import { collect } from '../../support/helpers.js';
import { blocksUnder } from '../../support/manual.js';
import { serve } from '../../support/server.js';

test("the manual's parser keeps the integers that JSON.parse rounds, and changes nothing else", async () => {
  const [code] = blocksUnder('docs/plugins/formats.md', 'Large integers');
  const build = new Function(
    'createClient',
    'json',
    'standard',
    `${code.replace(/^import .*/, '')} return api;`,
  );
  const api = build(createClient, json, standard);
  const body = String.raw`[9007199254740993,-9007199254740993,7,1e30,0.12345678901234567891,"\" 9007199254740993"]`;
  const { url } = await serve({ body, headers: { 'content-type': 'application/json' } });

  const rounded = (await http.get(url)).data;
  expect(rounded[0]).toBe(9007199254740992);
  const exact = ['9007199254740993', '-9007199254740993', ...rounded.slice(2)];
  expect((await api.get(url)).data).toEqual(exact);
  expect(await collect(streamNdjson(api, url))).toEqual([exact]);
});
