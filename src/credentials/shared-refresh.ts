import { TimeoutError } from '../core/errors.js';
import { onAbort, startTimer, throwIfAborted } from '../core/signals.js';
import type { HttpRequest } from '../core/types.js';
import { splitUrl } from '../http/url.js';
import { holdTime } from '../sharing/hold-time.js';
import { type AsyncScope, asyncScope, rest } from './async-scope.js';

/**
 * One run of `refresh()`. It holds no promise, signal or timer: on Workers those belong to one
 * request, and awaiting the promise of a request that has ended throws.
 */
interface Run {
  /** Set when the run is over. It gives what `adopt` returned, or throws what `refresh` threw. */
  outcome?: () => boolean;
  waiters: Set<() => void>;
  lapsesAt: number;
  /** The run that had lapsed when this one began. A success ends that one too. */
  replaces?: Run | undefined;
}

/** An attempt's place among the refreshes. It is taken before the attempt reads its token. */
export interface Ticket {
  /** Whether a refresh has been under way at any time since. */
  overlaps(): boolean;
  /**
   * Shares the outcome of that refresh, or else starts one, whose result goes to `adopt`. Resolves
   * with what `adopt` returned, or with `undefined` if the attempt cannot wait any longer.
   */
  refresh(adopt: (result: unknown) => boolean): Promise<boolean | undefined>;
}

/** In milliseconds, for a call that comes from `refresh()`, which may or may not be awaiting it. */
const BRIEF_WAIT = 500;

/** Runs `refresh` once for all the attempts that need it, and hands out their tickets. */
export function sharedRefresh(refresh: () => unknown): (request: HttpRequest) => Ticket {
  let latest: Run | undefined;
  // These two tell the calls that refresh() makes: before its first await, and after it.
  let calling = false;
  let scope: AsyncScope<Run> | undefined;

  async function call(run: Run) {
    calling = true;
    try {
      scope ??= asyncScope();
      return scope ? scope.run(run, refresh) : refresh();
    } finally {
      calling = false;
    }
  }

  async function start(request: HttpRequest, adopt: (result: unknown) => boolean) {
    throwIfAborted(request.signal);
    const hold = holdTime(request);
    const replaces = latest?.outcome ? undefined : latest;
    const run: Run = { waiters: new Set(), lapsesAt: Date.now() + hold, replaces };
    latest = run;
    call(run)
      .then((result) => {
        // A run that ends after its successor must not bring back an older token.
        if (run.outcome) return;
        const adopted = adopt(result);
        for (let ended: Run | undefined = run; ended; ) ended = finish(ended, () => adopted);
      })
      .catch((error) =>
        finish(run, () => {
          throw error;
        }),
      )
      .then(() => latest?.outcome && rest(scope));
    // A short timeout is meant for one exchange, and a refresh may need several.
    const limit = Math.max(hold, 30_000);
    const outcome = await waitFor(run, limit, request);
    if (outcome !== undefined) return outcome;
    throw new TimeoutError(request, `no token from refresh() after ${limit} ms`);
  }

  return (request) => {
    const before = latest;
    const unfinished = before && !before.outcome;
    const during = unfinished && Date.now() < before.lapsesAt;
    const duringTakeover = during && !!before.replaces;
    const own = calling;
    // What a finished refresh has left behind, such as a timer, makes ordinary calls.
    const source = scope?.getStore();
    const fromRefresh = source && !source.outcome;
    const overlaps = () => during || latest !== before;

    return {
      overlaps,
      async refresh(adopt) {
        // A refresh's own call must start no other refresh, or each would lead to one more.
        const mayStart = !(
          fromRefresh ||
          duringTakeover ||
          (unfinished && isTokenRequest(request))
        );
        if (own) return undefined;
        if (!overlaps()) return mayStart ? start(request, adopt) : undefined;

        const run = latest as Run;
        const guessed = during ? patienceOf(request, !!scope) : Infinity;
        const patience = fromRefresh ? BRIEF_WAIT : guessed;
        const left = run.lapsesAt - Date.now();
        const outcome = await waitFor(run, Math.min(patience, left), request);
        if (outcome !== undefined || patience < left || !mayStart) return outcome;

        // The run has lapsed. The first waiter to wake takes over, and the others wait for that.
        const successor = latest as Run;
        if (successor === run) return start(request, adopt);
        return waitFor(successor, successor.lapsesAt - Date.now(), request);
      },
    };
  };
}

/**
 * For how many milliseconds an attempt that began during a refresh waits for it. It may be one that
 * the refresh is waiting for: a browser has no scope to tell by, and a queue can lose one. So the
 * more a call looks like a token request, the sooner it gets its 401.
 */
function patienceOf(request: HttpRequest, scoped: boolean): number {
  if (isTokenRequest(request)) return scoped ? 2_000 : BRIEF_WAIT;
  return !scoped && request.method === 'POST' ? 5_000 : Infinity;
}

function isTokenRequest({ url }: HttpRequest): boolean {
  return /(token|refresh|renew|(log|sign)[-_]?in|auth(enticate)?)\/?$/i.test(splitUrl(url)[0]);
}

/** Ends a run, and lets go of the run that it replaces, which it returns. */
function finish(run: Run, outcome: () => boolean): Run | undefined {
  const { replaces } = run;
  run.replaces = undefined;
  run.outcome ??= outcome;
  for (const wake of run.waiters) wake();
  return replaces;
}

/** The run's outcome, or `undefined` after `ms`. Workers end a request that waits with no timer. */
async function waitFor(
  run: Run,
  ms: number,
  { signal }: HttpRequest,
): Promise<boolean | undefined> {
  if (!run.outcome) {
    let wake!: () => void;
    const woken = new Promise<void>((resolve) => {
      wake = () => resolve();
    });
    const unlink = onAbort(signal, wake);
    const timer = startTimer(wake, Math.max(ms, 0));
    run.waiters.add(wake);
    await woken;
    run.waiters.delete(wake);
    clearTimeout(timer);
    unlink();
    throwIfAborted(signal);
  }
  return run.outcome?.();
}
