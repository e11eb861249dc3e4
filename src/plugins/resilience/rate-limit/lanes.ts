import { clock } from '../../../sharing/clock.js';
import type { Limits, OwnTurn } from '../../../sharing/shared-store.js';
import { createLine, type WaitingLine } from '../../../sharing/waiting-line.js';

/** A place among the calls in flight. */
interface Slot {
  /** When it lapses. */
  until: number;
}

/** What a rate limiter knows about one key. Times are those of `clock()`. */
interface Lane {
  line: WaitingLine;
  /** When the last `requests` calls started, as a ring. */
  starts: number[];
  /** How many calls have started. */
  count: number;
  slots: Set<Slot>;
  /** No slot lapses before this. */
  nextLapse: number;
  pausedUntil: number;
}

const MAX_LANES = 10_000;

/** The limits of one process. The function that it returns makes the turn of one call. */
export function createLimiter(limits: Limits): (key: string, hold: number) => OwnTurn {
  const laneOf = laneTable(limits);
  return (key, hold) => {
    const lane = laneOf(key);
    const slot: Slot = { until: 0 };
    const wait = () => timeUntilFree(lane, limits);
    return {
      line: lane.line,
      hold,
      wait,
      admit: () => wait() || start(lane, limits, slot, hold),
      renew() {
        slot.until = clock() + hold;
      },
      pause(ms) {
        // The table may have dropped the lane in the meantime.
        const current = laneOf(key);
        current.pausedUntil = Math.max(current.pausedUntil, clock() + ms);
      },
      end() {
        if (lane.slots.delete(slot)) lane.line.nudge();
      },
    };
  };
}

function timeUntilFree(lane: Lane, { requests, per, concurrency }: Limits): number {
  const now = clock();
  dropLapsed(lane, now);
  const freeAt = Math.max(
    now,
    lane.pausedUntil,
    (lane.starts[lane.count % requests] ?? -Infinity) + per,
    lane.slots.size < concurrency ? 0 : lane.nextLapse,
  );
  return freeAt - now;
}

function start(lane: Lane, { requests, concurrency }: Limits, slot: Slot, hold: number): 0 {
  if (requests < Infinity) lane.starts[lane.count++ % requests] = clock();
  if (concurrency < Infinity) {
    slot.until = clock() + hold;
    lane.slots.add(slot);
    lane.nextLapse = Math.min(lane.nextLapse, slot.until);
  }
  return 0;
}

function dropLapsed(lane: Lane, now: number): void {
  if (now < lane.nextLapse) return;
  lane.nextLapse = Infinity;
  for (const slot of lane.slots) {
    if (slot.until <= now) lane.slots.delete(slot);
    else lane.nextLapse = Math.min(lane.nextLapse, slot.until);
  }
}

/** A bounded table of lanes by key. A lane whose calls wait or hold slots is never dropped. */
function laneTable({ requests, per }: Limits): (key: string) => Lane {
  const lanes = new Map<string, Lane>();
  let pruneAt = MAX_LANES;

  function prune(): void {
    const now = clock();
    const remembering: string[] = [];
    for (const [key, lane] of lanes) {
      dropLapsed(lane, now);
      lane.line.sweep(now - 30_000);
      if (lane.line.size() || lane.slots.size) continue;
      const lastStart = lane.starts[(lane.count - 1) % requests] ?? -Infinity;
      if (Math.max(lane.pausedUntil, lastStart + per) > now) remembering.push(key);
      else lanes.delete(key);
    }
    for (const key of remembering.slice(0, -MAX_LANES / 2)) lanes.delete(key);
    pruneAt = Math.max(MAX_LANES, lanes.size * 2);
  }

  return (key) => {
    const lane = lanes.get(key) ?? {
      line: createLine(),
      starts: [],
      count: 0,
      slots: new Set(),
      nextLapse: Infinity,
      pausedUntil: 0,
    };
    // Set again, so that the table is in order of last use.
    if (!lanes.delete(key) && lanes.size >= pruneAt) prune();
    lanes.set(key, lane);
    return lane;
  };
}
