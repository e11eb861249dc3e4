import { http } from 'toroid';
import { Agent, fetch } from 'undici';
import { expect, test } from 'vitest';
import { failure } from '../support/helpers.js';
import { serve } from '../support/server.js';

// Node's fetch has these limits at 300 s.
test.concurrent.for([
  ['headersTimeout', { hang: true }],
  ['bodyTimeout', { chunks: ['a'], end: 'stall' }],
])(
  "undici's own %s is a TimeoutError that names the cure, and is not retried",
  async ([limit, reply], { onTestFinished }) => {
    const server = await serve(reply);
    const dispatcher = new Agent({ [limit]: 100 });
    onTestFinished(() => dispatcher.destroy());
    const error = await failure(http.get(server.url, { timeout: false, fetch, dispatcher }));
    expect(error.name).toBe('TimeoutError');
    expect(error.message).toContain('undiciAdapter');
    expect(await server.requests()).toHaveLength(1);
  },
);
