import { clock } from '../sharing/clock.js';
import type { Limits } from '../sharing/shared-store.js';
import { type Remote, randomId } from './remote.js';
import { type Notes, wholeMs } from './steps.js';

/** The store's leave for one call to start: a place in the window, and a slot. */
export interface Permit {
  id: string;
  /** When it was asked for. The store counted it no sooner. */
  askedAt: number;
  /** When its slot lapses, from then. */
  hold: number;
  /** When its call started, if that was before any had ended, so that it had to connect first. */
  coldStart?: number;
}

/** One process's dealings with the store about one limit. */
export interface Permits {
  /** Resolves with up to `count` permits: none, if the store fails. */
  ask(count: number, hold: number): Promise<Permit[]>;
  /** The time until it is worth asking again. */
  wait(): number;
  /** A call starts on this permit, with a slot that is to lapse after `hold`. */
  use(permit: Permit, hold: number): void;
  renew(permit: Permit, hold: number): void;
  /** The call is over. Returns whether that frees a slot. */
  end(permit: Permit): boolean;
  giveBack(unused: Permit[]): void;
  pause(ms: number): void;
  /** Gives up the process's place in the store's line, if it has one. */
  leaveLine(): void;
  isUp(): boolean;
}

/** Keeps each step short, since the store does nothing else meanwhile. */
const MOST_AT_ONCE = 1000;

interface Draft {
  want: number;
  hold: number;
  permits: Promise<Permit[]>;
}

const noNotes = (): Notes => ({
  ended: [],
  unused: [],
  late: [],
  renewed: [],
  pause: 0,
  leave: false,
});

/** All that is asked and noted before the next microtask goes to the store as one step. */
export function createPermits(remote: Remote<'limit'>, limits: Limits): Permits {
  const requests = limits.requests < Infinity ? limits.requests : 0;
  const concurrency = limits.concurrency < Infinity ? limits.concurrency : 0;
  // A call starts a little after the store has counted it, so the store's window is that much
  // longer. A call that is later still says so.
  const margin = Math.min(limits.per / 50, 100);
  const rules = {
    requests,
    concurrency,
    per: wholeMs(limits.per),
    window: wholeMs(limits.per + margin),
    process: randomId(),
  };
  let notes = noNotes();
  let draft: Draft | undefined;
  let steps = 0;
  let askAt = 0;
  let isInLine = false;
  let starting: Permit[] | undefined;
  let isCold = requests > 0;

  function nextStep(): Draft {
    if (draft) return draft;
    const made: Draft = { want: 0, hold: 0, permits: Promise.resolve().then(() => send(made)) };
    draft = made;
    return made;
  }

  function note(): Notes {
    nextStep();
    return notes;
  }

  async function send({ want, hold }: Draft): Promise<Permit[]> {
    const id = `${rules.process}.${steps++}.`;
    const step = { ...rules, ...notes, id, want, hold: wholeMs(hold) };
    draft = undefined;
    notes = noNotes();
    const askedAt = clock();
    const answer = await remote.take(step);
    const permits = (length: number) =>
      Array.from({ length }, (_, index) => ({ id: id + index, askedAt, hold }));
    if (!answer) {
      // These go with the next step, or others would wait for the slots to lapse.
      notes.ended = notes.ended.concat(step.ended);
      notes.unused = notes.unused.concat(step.unused);
      // A client may yet deliver the step, when nobody waits for its answer.
      giveBack(permits(want));
    } else if (want) {
      askAt = clock() + answer.wait;
      isInLine = answer.granted < want;
    }
    return permits(answer?.granted ?? 0);
  }

  async function ask(count: number, hold: number): Promise<Permit[]> {
    if (draft?.want === MOST_AT_ONCE) draft = undefined;
    const step = nextStep();
    const from = step.want;
    step.want = Math.min(from + count, MOST_AT_ONCE);
    step.hold = Math.max(step.hold, hold);
    return (await step.permits).slice(from, from + count);
  }

  /** Calls that start together take a while to be sent, so a timer looks once all of them are. */
  function watchStart(permit: Permit): void {
    if (!starting) {
      const together: Permit[] = [];
      starting = together;
      // On Workers, a later call may be of another request, which this timer does not outlast.
      Promise.resolve().then(() => {
        starting = undefined;
      });
      setTimeout(() => {
        for (const { id, askedAt } of together)
          if (clock() - askedAt > margin) note().late.push(id);
      });
    }
    starting.push(permit);
  }

  /**
   * A process's first calls have to connect, so they reach the server late, together with those of
   * the next window. Only their end shows that they have arrived, so they count from then. One that
   * outlasts its window is taken to have waited at the server.
   */
  function endCold(id: string, taken: number): void {
    isCold = false;
    if (taken > margin && taken < rules.window) note().late.push(id);
  }

  function renew({ id }: Permit, hold: number): void {
    if (concurrency) note().renewed.push([id, wholeMs(hold)]);
  }

  function giveBack(unused: Permit[]): void {
    if (requests || concurrency) for (const { id } of unused) note().unused.push(id);
  }

  return {
    ask,
    renew,
    giveBack,
    wait: () => Math.max(0, askAt - clock()),
    use(permit, hold) {
      if (isCold) permit.coldStart = clock();
      if (requests) watchStart(permit);
      if (permit.hold !== hold) renew(permit, hold);
    },
    end({ id, coldStart }) {
      if (coldStart !== undefined) endCold(id, clock() - coldStart);
      if (concurrency) note().ended.push(id);
      return concurrency > 0;
    },
    pause(ms) {
      note().pause = Math.max(notes.pause, wholeMs(ms));
    },
    leaveLine() {
      if (isInLine) note().leave = true;
      isInLine = false;
    },
    isUp: () => remote.link.isUp(nextStep),
  };
}
