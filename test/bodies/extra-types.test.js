import { codec, ndjson, streamNdjson, xml } from 'toroid';
import { expect, test } from 'vitest';
import { production } from '../support/runtime.js';
import { stubbed } from '../support/stub.js';

test.skipIf(production).for(['a/b', [/a\/b/], null])(
  'types: %s is refused by name',
  async (types) => {
    const message = /^types must be a list of strings/;
    const ownCodec = (settings) =>
      codec({ option: 'own', contentType: 'a/c', encode: String, ...settings });
    for (const plugin of [xml, ndjson, ownCodec]) expect(() => plugin({ types })).toThrow(message);

    const { client, sent } = stubbed([]);
    await expect(streamNdjson(client, 'http://a.test/', { types }).next()).rejects.toThrow(message);
    expect(sent).toEqual([]);
  },
);
