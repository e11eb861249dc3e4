import { bearerAuth, createClient, createResponse, standard } from 'toroid';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { gate } from '../support/handler-client.js';
import { sleep } from '../support/helpers.js';
import { production } from '../support/runtime.js';

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

const hasScope = !!globalThis.process?.getBuiltinModule?.('async_hooks');

function withoutScope() {
  if (hasScope) vi.spyOn(process, 'getBuiltinModule').mockReturnValue(undefined);
}

/** A function that moves the fake clock on, and tells how the call stands then. */
function watch(call) {
  let outcome = 'pending';
  const note = (result) => {
    outcome = result.status ?? result.name ?? result;
  };
  call.then(note, note);
  return async (ms) => {
    await vi.advanceTimersByTimeAsync(ms);
    return outcome;
  };
}

/** A client whose token is `old`, on an API that wants `new`, with a fake clock and no I/O. */
function onFakeClock(renew) {
  vi.useFakeTimers({
    toFake: ['setTimeout', 'clearTimeout', 'Date'],
  });
  const refresh = vi.fn(renew);
  const adapter = async (request) => {
    const accepted =
      request.headers.get('authorization') === 'Bearer new' || /open/.test(request.url);
    return createResponse(request, { status: accepted ? 200 : 401 });
  };
  const plugins = [standard({ baseUrl: 'https://api.test' }), bearerAuth('old', { refresh })];
  return { api: createClient(plugins, { adapter }), refresh };
}

// First, since a warning is given once.
test.skipIf(production)('a long wait is warned of, with its cure', async () => {
  withoutScope();
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const { api } = onFakeClock(() => sleep(10).then(() => api.post('/token')));
  const call = watch(api.get('/'));
  await call(4_000);
  expect(warn).not.toHaveBeenCalled();
  await call(30_000);
  expect(warn.mock.calls).toEqual([[expect.stringContaining('auth: false')]]);
});

test('refresh() can get its token through the same client', async () => {
  const { api } = onFakeClock(() =>
    sleep(10)
      .then(() => api.post('/open'))
      .then(() => 'new'),
  );
  expect(await watch(api.get('/'))(20)).toBe(200);
  expect(vi.getTimerCount()).toBe(0);
});

test('its own 401 comes back at once', async () => {
  const { api, refresh } = onFakeClock(() => api.post('/anything'));
  expect(await watch(api.get('/'))(0)).toBe(401);
  expect(refresh).toHaveBeenCalledOnce();
});

describe.runIf(hasScope)('with AsyncLocalStorage', () => {
  test.each([
    ['post', '/oauth/token'],
    ['post', '/graphql'],
    ['get', '/anything'],
    ['put', '/'],
  ])('after an await, its own 401 from %s %s ends within 600 ms', async (method, path) => {
    const { api, refresh } = onFakeClock(() => sleep(10).then(() => api[method](path)));
    expect(await watch(api.get('/'))(600)).toBe(401);
    await vi.advanceTimersByTimeAsync(300_000);
    expect(refresh).toHaveBeenCalledOnce();
    expect(vi.getTimerCount()).toBe(0);
  });

  test('that a sandbox refuses to give, a refresh works all the same', async () => {
    vi.spyOn(process, 'getBuiltinModule').mockImplementation(() => {
      throw new Error('Not supported');
    });
    expect(await watch(onFakeClock(() => 'new').api.get('/'))(0)).toBe(200);
  });

  test('a POST begun during a refresh of 25 s shares it', async () => {
    const { api } = onFakeClock(() => sleep(25_000).then(() => 'new'));
    await watch(api.get('/'))(10);
    expect(await watch(api.post('/authors'))(25_000)).toBe(200);
  });

  test('a call that a finished refresh has left behind can start the next', async () => {
    let later;
    const { api, refresh } = onFakeClock(() => 'new');
    refresh.mockImplementationOnce(() => {
      later = watch(sleep(100).then(() => api.get('/')));
      return 'wrong';
    });
    expect(await watch(api.get('/'))(10)).toBe(401);
    expect(await later(100)).toBe(200);
  });
});

describe('with no AsyncLocalStorage', () => {
  test.each([
    ['post', '/oauth/token?v=2'],
    ['get', '/refresh'],
    ['delete', '/session'],
  ])('its own 401 from %s %s ends at the lapse, with no other refresh', async (method, path) => {
    withoutScope();
    const { api, refresh } = onFakeClock(() => sleep(10).then(() => api[method](path)));
    const calls = [watch(api.get('/')), watch(api.get('/'))];
    expect([await calls[0](30_000), await calls[1](0)]).toEqual([401, 401]);
    await vi.advanceTimersByTimeAsync(300_000);
    expect(refresh).toHaveBeenCalledOnce();
    expect(vi.getTimerCount()).toBe(0);
  });

  test('a second call of its own, after the first has failed, starts no other refresh', async () => {
    withoutScope();
    const { api, refresh } = onFakeClock(() =>
      sleep(10)
        .then(() => api.post('/token'))
        .catch(() => api.delete('/session')),
    );
    expect(await watch(api.get('/'))(300_000)).toBe(401);
    expect(refresh).toHaveBeenCalledOnce();
  });

  test('its own call with auth: false never waits', async () => {
    withoutScope();
    const { api } = onFakeClock(() => sleep(10).then(() => api.post('/token', { auth: false })));
    expect(await watch(api.get('/'))(10)).toBe(401);
  });

  test.each(['/subscriptions/7/renew', '/devices/push-token', '/graphql'])(
    'POST %s, begun during a refresh of 6 s, shares it',
    async (path) => {
      withoutScope();
      const { api, refresh } = onFakeClock(() => sleep(6_000).then(() => 'new'));
      await watch(api.get('/'))(10);
      expect(await watch(api.post(path))(6_000)).toBe(200);
      expect(refresh).toHaveBeenCalledOnce();
    },
  );
});

test('a call that refresh() starts and does not wait for shares it', async () => {
  let side;
  const { api } = onFakeClock(async () => {
    await sleep(10);
    side = watch(api.get('/side'));
    return sleep(300).then(() => 'new');
  });
  await watch(api.get('/'))(20);
  expect(await side(300)).toBe(200);
});

test('a token request that comes after the timeout starts no chain of refreshes', async () => {
  const { api, refresh } = onFakeClock(() => sleep(200).then(() => api.post('/token')));
  expect(await watch(api.get('/', { timeout: 100 }))(hasScope ? 1_000 : 30_000)).toBe(401);
  expect(refresh).toHaveBeenCalledOnce();
});

test.each([
  ['get', 25_000],
  ['put', 25_000],
  ['post', 4_000],
])('a %s begun during a refresh of %i ms shares it', async (method, ms) => {
  const { api, refresh } = onFakeClock(() => sleep(ms).then(() => 'new'));
  await watch(api.get('/'))(10);
  expect(await watch(api[method]('/authors'))(ms)).toBe(200);
  expect(refresh).toHaveBeenCalledOnce();
});

test('an abort rejects at once, and the refresh goes on for the others', async () => {
  const { api } = onFakeClock(() => sleep(1_000).then(() => 'new'));
  const controller = new AbortController();
  const { signal } = controller;
  const [starter, waiter, other] = [{ signal }, { signal }, {}].map((options) =>
    watch(api.get('/', options)),
  );
  await starter(10);
  controller.abort('stop');
  expect([await starter(0), await waiter(0)]).toEqual(['stop', 'stop']);
  expect(await other(1_000)).toBe(200);
});

test('a refresh that outlasts the timeout of its calls is still the only one', async () => {
  const { api, refresh } = onFakeClock(() => sleep(2_500).then(() => 'new'));
  const call = () => watch(api.get('/', { timeout: 1_500 }));
  const calls = [call(), call()];
  await calls[0](2_000);
  calls.push(call());
  await calls[0](500);
  for (const each of calls) expect(await each(0)).toBe(200);
  expect(refresh).toHaveBeenCalledOnce();
});

test('the token of a lapsed refresh is ignored once a later one has given its own', async () => {
  const stuck = gate();
  const { api, refresh } = onFakeClock(() => 'new');
  refresh.mockReturnValueOnce(stuck.opened);
  await watch(api.get('/'))(30_100);
  const later = watch(api.get('/'));
  expect(await later(0)).toBe(200);
  stuck.open('older');
  await later(0);
  expect(await watch(api.get('/'))(0)).toBe(200);
  expect(refresh).toHaveBeenCalledTimes(2);
});

test('a refresh that never ends is a TimeoutError, and does not block the next', async () => {
  const { api, refresh } = onFakeClock(() => 'new');
  refresh.mockReturnValueOnce(gate().opened);
  expect(await watch(api.get('/'))(30_100)).toBe('TimeoutError');
  expect(await watch(api.get('/'))(0)).toBe(200);
});
