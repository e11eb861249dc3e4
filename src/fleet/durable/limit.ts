// Processes that want more than there is stand in a line. Each may claim an equal share of the
// limit, gets only what those ahead of it do not claim, and goes to the back once it has had its
// share. So none starves, however quickly the others ask.
import {
  GRACE,
  LATEST_POLL,
  type LimitAnswer,
  type LimitStep,
  LONGEST_WAIT,
  SOONEST_POLL,
} from '../steps.js';
import type { Expiring, Records } from './records.js';

export interface LimitRecords {
  /** One for each permit in the window. They leave it in the order in which they are set. */
  starts: Records<Expiring>;
  slots: Records<Expiring>;
  /** A single record. */
  line: Records<Line>;
}

interface Line extends Expiring {
  pausedUntil: number;
  line: Place[];
}

interface Place extends Expiring {
  process: string;
  want: number;
  /** How much of its share it has had. */
  got: number;
  /** When it came, or last got a permit. */
  since: number;
}

export function takeLimitStep(records: LimitRecords, step: LimitStep, now: number): LimitAnswer {
  applyNotes(records, step, now);
  const stored = records.line.all.get('');
  const pausedUntil = Math.max(stored?.pausedUntil ?? 0, step.pause && now + step.pause);
  const line = (stored?.line ?? []).filter(
    ({ expires, process }) => expires > now && !(step.leave && process === step.process),
  );
  const answer = step.want
    ? serve(records, { pausedUntil, line }, step, now)
    : { granted: 0, wait: 0 };
  const expires = Math.max(pausedUntil, ...line.map((place) => place.expires));
  if (expires > now) records.line.set('', { pausedUntil, line, expires });
  else records.line.delete('');
  return answer;
}

function applyNotes({ starts, slots }: LimitRecords, step: LimitStep, now: number): void {
  for (const [id, { expires }] of starts.all) {
    if (expires > now) break;
    starts.delete(id);
  }
  for (const [id, { expires }] of slots.all) if (expires <= now) slots.delete(id);
  for (const id of step.late) starts.set(id, { expires: now + step.per });
  for (const [id, hold] of step.renewed)
    if (slots.all.has(id)) slots.set(id, { expires: now + hold });
  for (const id of [...step.ended, ...step.unused]) slots.delete(id);
  for (const id of step.unused) starts.delete(id);
}

/** Gives the process what it may have, and updates its place in `line`. */
function serve(
  { starts, slots }: LimitRecords,
  { pausedUntil, line }: Omit<Line, 'expires'>,
  step: LimitStep,
  now: number,
): LimitAnswer {
  const { process, want } = step;
  const own = line.find((place) => place.process === process) ?? {
    process,
    want,
    got: 0,
    since: now,
    expires: 0,
  };
  if (!line.includes(own)) line.push(own);
  own.want = want;

  const requests = step.requests || Infinity;
  const concurrency = step.concurrency || Infinity;
  const share = Math.ceil(Math.min(requests, concurrency) / line.length);
  const claim = (place: Place) => Math.min(place.want, Math.max(1, share - place.got));
  const claimsAhead = () =>
    line.slice(0, line.indexOf(own)).reduce((sum, place) => sum + claim(place), 0);
  const freeStarts = () => requests - starts.all.size - claimsAhead();
  const freeSlots = () => concurrency - slots.all.size - claimsAhead();

  const granted =
    pausedUntil > now ? 0 : Math.max(0, Math.min(claim(own), freeStarts(), freeSlots()));
  for (let index = 0; index < granted; index++) {
    if (step.requests) starts.set(step.id + index, { expires: now + step.window });
    if (step.concurrency) slots.set(step.id + index, { expires: now + step.hold });
  }

  own.want -= granted;
  own.got += granted;
  if (granted) own.since = now;
  if (!own.want || own.got >= share) {
    line.splice(line.indexOf(own), 1);
    if (!own.want) return { granted, wait: 0 };
    own.got = 0;
    line.push(own);
  }

  const forWindow =
    freeStarts() > 0 ? 0 : (expiryOf(starts, -freeStarts()) ?? now + step.window) - now;
  const poll = Math.max(SOONEST_POLL, Math.min(Math.ceil((now - own.since) / 4), LATEST_POLL));
  const forSlot = freeSlots() > 0 ? 0 : poll;
  const wait = Math.min(Math.max(1, pausedUntil - now, forWindow, forSlot), LONGEST_WAIT);
  own.expires = now + wait + GRACE;
  return { granted, wait };
}

/** When the start that has `rank` older ones leaves the window. */
function expiryOf(starts: Records<Expiring>, rank: number): number | undefined {
  let older = 0;
  let latest = 0;
  for (const { expires } of starts.all.values()) {
    latest = Math.max(latest, expires);
    if (older++ === rank) return latest;
  }
  return undefined;
}
