import { createClient, progress, standard, xhrAdapter } from 'toroid';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { failure, streamOf } from '../support/helpers.js';
import { inBrowser, inPage } from '../support/runtime.js';
import { serve } from '../support/server.js';

const api = createClient([standard(), progress()], { adapter: xhrAdapter() });

test.skipIf(inPage)('a runtime with no XMLHttpRequest is named as the cause', async () => {
  const { url } = await serve({});
  await expect(api.get(url)).rejects.toThrow(/no XMLHttpRequest/);
});

describe.runIf(inBrowser)('in a browser', () => {
  test('the end of an upload is reported before any reply', async () => {
    const { url } = await serve({ hang: true });
    const controller = new AbortController();
    const events = [];
    const onUploadProgress = (event) => {
      events.push(event);
      if (event.loaded === event.total) controller.abort('uploaded');
    };
    const body = new Uint8Array(1_000_000);
    const call = api.post(url, { body, onUploadProgress, signal: controller.signal });
    expect(await failure(call)).toBe('uploaded');
    expect([events[0].loaded, events.at(-1).loaded]).toEqual([0, 1_000_000]);
  });

  test('a refusal by CORS names CORS', async () => {
    const { url } = await serve({
      headers: { 'access-control-allow-origin': 'https://other.test' },
    });
    const { name, message } = await failure(api.get(url, { retry: false }));
    expect([name, message]).toEqual(['NetworkError', expect.stringContaining('CORS')]);
  });

  test('it needs no Request, as under jsdom', async () => {
    const { url } = await serve({
      '/a': { status: 302, headers: { location: 'b' } },
      '/b': { json: 1 },
    });
    vi.stubGlobal('Request', undefined);
    onTestFinished(() => vi.unstubAllGlobals());
    expect(await api.get(`${url}/b#c`)).toMatchObject({ data: 1, redirected: false });
    expect(await api.get(`${url}/a`)).toMatchObject({ data: 1, redirected: true });
    await expect(api.get('ftp://127.0.0.1/')).rejects.toThrow(/not an HTTP URL/);
  });

  test('a plain call to another origin needs no preflight', async () => {
    const server = await serve({});
    await api.get(server.url, { onUploadProgress() {} });
    await api.post(server.url, { body: 'a', onDownloadProgress() {} });
    expect(await server.preflights()).toBe(0);
  });

  test("cookies go to another origin only with credentials: 'include'", async () => {
    const { url } = await serve([
      { headers: { 'set-cookie': 'xhr=1; Max-Age=60' } },
      { echo: true },
    ]);
    await api.get(`${url}/a`, { credentials: 'include' });
    // Ports do not tell sites apart, so the page and the server share one.
    const cookie = async (options) => (await api.get(`${url}/a`, options)).data.headers.cookie;
    expect(await cookie({ credentials: 'include' })).toContain('xhr=1');
    expect(await cookie()).toBeUndefined();
  });

  test.each([
    ['stream', { stream: true }],
    ['a stream as the body', { body: streamOf('a') }],
    ['redirect', { redirect: 'manual' }],
    ['cache', { cache: 'no-store' }],
    ['integrity', { integrity: 'sha256-a' }],
    ['fetch', { fetch: () => new Response() }],
    ['keepalive', { keepalive: true }],
    ['mode', { mode: 'no-cors' }],
    ['referrerPolicy', { referrerPolicy: 'no-referrer' }],
  ])('%s is refused by name, and nothing is sent', async (name, options) => {
    const server = await serve({});
    const error = await failure(api.put(server.url, options));
    expect(error.name).toBe('TypeError');
    expect(error.message).toMatch(new RegExp(`does not support .*${name}$`));
    expect(await server.requests()).toEqual([]);
  });

  test("credentials: 'omit' is refused where cookies would go anyway", async () => {
    await expect(api.get('/', { credentials: 'omit' })).rejects.toThrow(/own origin/);
  });
});
