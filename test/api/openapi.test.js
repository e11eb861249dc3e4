// What generated clients run on, on every runtime. test/openapi has the command and the details.
import { createClient, defineApi, multipart, standard } from 'toroid';
import {
  headerFields,
  lazy,
  object,
  oneOf,
  pathStyles,
  queryStyles,
  toParts,
} from 'toroid/openapi';
import * as v from 'valibot';
import { expect, test } from 'vitest';
import { serve } from '../support/server.js';

const Tree = lazy(() => object({ children: v.array(oneOf([v.string(), Tree])) }));

const upload = {
  method: 'POST',
  path: '/trees/{ids}',
  headers: lazy(() => headerFields({ 'X-Count': v.number() })),
  multipart: v.pipe(
    object({ tree: Tree, photo: v.any() }, { omit: ['id'] }),
    v.transform(toParts({ photo: { file: true } })),
  ),
  use: [pathStyles({ ids: { style: 'matrix' } }), queryStyles({ tags: { style: 'form' } })],
  response: Tree,
};

test('an endpoint as the command writes it sends its styles and parts, and checks its reply', async () => {
  const tree = { children: ['a', { children: [] }] };
  const server = await serve([{ json: tree }, { json: { children: [{ children: 1 }] } }]);
  const api = defineApi({ upload })(createClient([standard({ baseUrl: server.url }), multipart()]));
  const options = {
    params: { ids: [1, 2] },
    query: { tags: ['a,b', 'c'] },
    headers: { 'x-count': 2 },
    multipart: { id: 7, tree, photo: new File(['x'], 'a.png') },
  };

  expect(await api.upload(options)).toEqual(tree);
  const [{ url, headers, text }] = await server.requests();
  expect([url, headers['x-count']]).toEqual(['/trees/;ids=1,2?tags=a%2Cb,c', '2']);
  expect(text.match(/(file)?name="[^"]+"/g)).toEqual([
    'name="tree"',
    'name="photo"',
    'filename="a.png"',
  ]);
  await expect(api.upload(options)).rejects.toThrow('invalid response: children.0.children');
});
