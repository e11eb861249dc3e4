// A call starts when its own process's limits allow it and it has a permit from the store. With the
// store down, the first is enough. Calls wait in their process's line, whose first call asks for all.
import { unlessAborted } from '../core/signals.js';
import { clock } from '../sharing/clock.js';
import { timeForStore } from '../sharing/hold-time.js';
import type { Limits, OwnTurn, SharedTurn, Turn } from '../sharing/shared-store.js';
import { PATIENCE, type WaitingLine } from '../sharing/waiting-line.js';
import type { Link } from './link.js';
import { createPermits, type Permit, type Permits } from './permits.js';
import type { FindRemote } from './remote.js';

/** What the calls of one key have in common. */
interface Lane {
  line: WaitingLine;
  permits: Permits;
  /** Permits for the calls in the line. */
  spare: Permit[];
  /** The line has asked for more, and expects the answer by then. */
  askingUntil: number;
  /** That answer is too late for calls whose deadline is near. */
  isOverdue: boolean;
  link: Link;
}

export function shareLimits(find: FindRemote, limits: Limits): SharedTurn {
  // By line, so that a lane is forgotten when the limiter forgets its key.
  const lanes = new WeakMap<WaitingLine, Lane>();

  function openLane(line: WaitingLine, key: string): Lane {
    const remote = find('limit', [limits.requests, limits.per, limits.concurrency], key);
    const permits = createPermits(remote, limits);
    const lane = { line, permits, spare: [], askingUntil: 0, isOverdue: false, link: remote.link };
    lanes.set(line, lane);
    return lane;
  }

  return (own, key, request) =>
    sharedTurn(lanes.get(own.line) ?? openLane(own.line, key), own, timeForStore(request));
}

/** `patience` is how long the call can wait for any one answer of the store. */
function sharedTurn(lane: Lane, own: OwnTurn, patience: number): Turn {
  const { line, link, permits, spare } = lane;
  let held: Permit | undefined;
  let renewedAt = 0;
  let isOver = false;

  function take(permit: Permit): void {
    permits.use(permit, own.hold);
    renewedAt = permit.askedAt;
    if (isOver) permits.end(permit);
    else held = permit;
  }

  async function tryStore(signal: AbortSignal | undefined): Promise<boolean> {
    const asked = permits.ask(1, own.hold);
    const leaveToLine = () => asked.then((granted) => handToLine(lane, granted));
    const answer = await unlessAborted(link.waitFor(asked, patience), signal).catch((reason) => {
      leaveToLine();
      throw reason;
    });
    if (answer && !answer.length) return false;
    if (line.size() || own.admit()) {
      if (answer) handToLine(lane, answer);
      else leaveToLine();
      return false;
    }
    // A call that could not wait for its permit still counts for others, once that has come.
    asked.then(([permit]) => permit && take(permit));
    return true;
  }

  function admit(): number {
    const wait = own.wait();
    if (wait) {
      // A permit is for starting at once. Kept, it would hold up other processes.
      keepSpare(lane, 0);
      return wait;
    }
    const permit = spare.shift();
    if (permit) take(permit);
    const cannotWait = patience < link.timeout && lane.isOverdue && clock() < lane.askingUntil;
    if (permit || cannotWait || !permits.isUp()) return own.admit();
    return permits.wait() || askForLine(lane, own.hold, patience);
  }

  return {
    tryStore: !line.size() && !own.wait() && permits.isUp() ? tryStore : undefined,
    admit,
    renew() {
      own.renew();
      // Not for every chunk of a stream.
      if (!held || clock() < renewedAt + own.hold / 4) return;
      renewedAt = clock();
      permits.renew(held, own.hold);
    },
    pause(ms) {
      own.pause(ms);
      if (permits.isUp()) permits.pause(ms);
    },
    end() {
      own.end();
      isOver = true;
      const freesSlot = held && permits.end(held);
      held = undefined;
      keepSpare(lane, line.size());
      // In the same step, the line asks for the slot that this frees.
      if (freesSlot && line.size() > spare.length && !own.wait() && permits.isUp()) {
        askForLine(lane, own.hold, patience);
      }
    },
  };
}

/** Asks for permits for the line, unless it has, and returns the time to wait for the answer. */
function askForLine(lane: Lane, hold: number, patience: number): number {
  const now = clock();
  if (now >= lane.askingUntil) {
    // On Workers, the request that asks may be cancelled, and then no answer comes.
    lane.askingUntil = now + lane.link.timeout + PATIENCE;
    lane.isOverdue = false;
    const asked = lane.permits.ask(lane.line.size() - lane.spare.length || 1, hold);
    asked.then((granted) => {
      lane.askingUntil = 0;
      handToLine(lane, granted);
    });
    lane.link.waitFor(asked, patience).then((answer) => {
      if (answer) return;
      lane.isOverdue = true;
      lane.line.nudge();
    });
  }
  return lane.askingUntil - now;
}

function handToLine(lane: Lane, granted: Permit[]): void {
  lane.spare.push(...granted);
  keepSpare(lane, lane.line.size());
  lane.line.nudge();
}

/** Gives back the spare permits past `count`. A line that needs none needs no place in the store's. */
function keepSpare({ permits, spare }: Lane, count: number): void {
  permits.giveBack(spare.splice(count));
  if (!count) permits.leaveLine();
}
