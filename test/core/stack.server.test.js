import { deadline, http } from 'toroid';
import { expect, test } from 'vitest';
import { failure } from '../support/helpers.js';
import { FAILURES } from '../support/secrets.js';
import { serve } from '../support/server.js';

test.each(FAILURES)('the stack of a %s names the caller', async (name, reply, options) => {
  const server = await serve(reply);
  async function loadTheInvoice(client) {
    const { data } = await client.post(server.url, options);
    return data;
  }
  for (const client of [http, http.use(deadline(10_000))]) {
    const error = await failure(loadTheInvoice(client));
    expect(error.name).toBe(name);
    expect(error.stack).toContain('loadTheInvoice');
  }
});
