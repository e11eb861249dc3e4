import {
  compress,
  http,
  methodOverride,
  multipart,
  ndjson,
  paginate,
  progress,
  streamNdjson,
  toFetch,
} from 'toroid';
import { streamEvents } from 'toroid/sse';
import { expect, onTestFinished, test, vi } from 'vitest';
import { collect } from '../support/helpers.js';
import { production } from '../support/runtime.js';
import { serve } from '../support/server.js';

async function read(reader, options) {
  await collect(reader(http, (await serve({ status: 204 })).url, options));
}

test.skipIf(production).each([
  ['maxLineSize', () => ndjson({ maxLineSize: 1 })],
  ['boundary', () => multipart({ boundary: 'a' })],
  ['level', () => compress({ level: 9 })],
  ['interval', () => progress({ interval: 1 })],
  ['header', () => methodOverride({ header: 'x' })],
  ['timeout', () => toFetch(http, { timeout: 1 })],
  ['maxRetries', () => read(streamEvents, { reconnect: { maxRetries: 1 } })],
  ['untill', () => read(streamEvents, { untill: '[DONE]' })],
  ['charset', () => read(streamEvents, { charset: 8 })],
  ['maxEventBytes', () => read(streamNdjson, { maxEventBytes: 1 })],
  ['maxPage', () => read(paginate, { maxPage: 1 })],
])('%s, which would be ignored, is warned of', async (name, use) => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  await use();
  expect(warn.mock.calls).toEqual([[expect.stringContaining(name)]]);
});
