import { clock } from '../../../sharing/clock.js';
import { createLine, type WaitingLine } from '../../../sharing/waiting-line.js';

export interface Limits {
  requests: number;
  per: number;
  concurrency: number;
}

/** A place among the calls in flight. */
export interface Slot {
  /** When it lapses. */
  until: number;
}

/** What a rate limiter knows about one key. Times are those of `clock()`. */
export interface Lane {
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

/** Starts a call and returns 0, or returns the milliseconds until that may be possible. */
export function tryStart(lane: Lane, limits: Limits, slot: Slot, hold: number): number {
  const { requests, per, concurrency } = limits;
  const now = clock();
  dropLapsed(lane, now);
  const ready = Math.max(
    lane.pausedUntil,
    (lane.starts[lane.count % requests] ?? -Infinity) + per,
    lane.slots.size < concurrency ? 0 : lane.nextLapse,
  );
  if (ready > now) return ready - now;

  if (requests < Infinity) lane.starts[lane.count++ % requests] = now;
  if (concurrency < Infinity) {
    slot.until = now + hold;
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
export function laneTable({ requests, per }: Limits): (key: string) => Lane {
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
