import { createClient, httpErrors } from 'toroid';
import { expect, test } from 'vitest';
import { production } from '../../support/runtime.js';
import { serve } from '../../support/server.js';

test.each([
  [201, undefined, undefined, 'resolves'],
  [300, undefined, undefined, 'HttpError'],
  [500, undefined, undefined, 'HttpError'],
  [404, [404], undefined, 'resolves'],
  [200, [404], undefined, 'resolves'],
  [404, (status) => status < 500, undefined, 'resolves'],
  [200, (status) => status === 201, undefined, 'HttpError'],
  [404, [404], [409], 'HttpError'],
  [409, [404], [409], 'resolves'],
])('%i with %j on the client and %j on the call: %s', async (status, setting, own, expected) => {
  const server = await serve({ status });
  const call = createClient([httpErrors(setting)]).get(server.url, { acceptStatus: own });
  expect(
    await call.then(
      () => 'resolves',
      (error) => error.name,
    ),
  ).toBe(expected);
});

test.skipIf(production)('acceptStatus is checked at once', () => {
  expect(() => httpErrors(404)).toThrow(/function or a list/);
});
