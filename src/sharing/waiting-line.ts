import { onAbort } from '../core/signals.js';
// On Workers, timers and signals belong to the request that made them, a request that waits with no
// timer of its own is killed as hung, and a cancelled request stops without a word. All that one
// request may do to another is resolve its promise, which then goes on in the request that made it.
//
// So the line has no timer of its own. Calls that arrive together, and so in one request, form a
// party with one timer (a request may have only 10,000). The first party lets its own calls go, and
// the others drop a party that has fallen silent.

import { startTimer } from '../core/signals.js';
import { createQueue, type Queue } from '../util/queue.js';
import { clock } from './clock.js';

/** Milliseconds of silence after which another request is taken to be cancelled. */
export const PATIENCE = 500;

/** Each place back in the line checks this many milliseconds less often. */
const EASE = 5;

export interface WaitingLine {
  /** How many calls wait. */
  size(): number;
  /**
   * Waits until this call is first and `admit` returns 0. Any other number is the time in
   * milliseconds after which to ask again. An abort rejects at once.
   */
  wait(signal: AbortSignal | undefined, admit: () => number): Promise<void>;
  /** Asks the first call's `admit` again. */
  nudge(): void;
  /** Lets every call go. */
  flush(): void;
  /** Drops the calls of requests that should have shown a sign of life before `time`. */
  sweep(time: number): void;
}

interface Party {
  members: Queue<{ admit(): number; go(): void }>;
  size: number;
  ticket: number;
  /** When it runs next, if its request lives. */
  due: number;
  wake?: (timedOut: boolean) => void;
  /** Takes it out of the line. Absent while it is not in it. */
  exit?: (() => void) | undefined;
}

export function createLine(): WaitingLine {
  const parties = createQueue<Party>();
  let arriving: Party | undefined;
  let size = 0;
  let tickets = 0;
  let sweptAt = -Infinity;

  function wait(signal: AbortSignal | undefined, admit: () => number): Promise<void> {
    let unlink: (() => void) | undefined;
    return new Promise<void>((resolve, reject) => {
      unlink = onAbort(signal, (reason) => {
        leave();
        reject(reason);
      });
      const leave = join(admit, resolve);
    }).finally(() => unlink?.());
  }

  function join(admit: () => number, resolve: () => void): () => void {
    const party = arriving ?? openParty();
    let waiting = true;
    const leave = () => {
      if (!waiting) return;
      waiting = false;
      remove();
      if (party.exit) size--;
      if (--party.size) return;
      exit(party);
      wake(party);
    };
    const go = () => {
      leave();
      resolve();
    };
    const remove = party.members.push({ admit, go });
    party.size++;
    size++;
    return leave;
  }

  function openParty(): Party {
    arriving = { members: createQueue(), size: 0, ticket: 0, due: Infinity };
    enter(arriving);
    attend(arriving);
    return arriving;
  }

  async function attend(party: Party): Promise<void> {
    // No other request can run before the next microtask.
    await undefined;
    if (arriving === party) arriving = undefined;
    while (party.size) {
      // It was dropped, but was only slow.
      if (!party.exit) enter(party);
      const delay = takeTurn(party);
      if (!party.size) return;
      party.due = clock() + delay;
      let timer: ReturnType<typeof setTimeout> | undefined;
      const timedOut = await new Promise<boolean>((resolve) => {
        party.wake = resolve;
        timer = startTimer(() => resolve(true), Math.ceil(delay));
      });
      clearTimeout(timer);
      // Timers fire in order, so going by this one's own time forgives a stalled event loop.
      if (timedOut) sweep(Math.min(party.due, clock()) - PATIENCE);
    }
  }

  /** Lets go those of a party who may, and returns the time until it has to run again. */
  function takeTurn(party: Party): number {
    const head = parties.first() as Party;
    if (party !== head) return PATIENCE + EASE * (party.ticket - head.ticket);
    for (const { admit, go } of party.members) {
      const delay = admit();
      if (delay) return delay;
      go();
    }
    return 0;
  }

  function enter(party: Party): void {
    party.ticket = tickets++;
    party.exit = parties.push(party);
    size += party.size;
  }

  function exit(party: Party): void {
    if (!party.exit) return;
    const wasFirst = party === parties.first();
    party.exit();
    party.exit = undefined;
    size -= party.size;
    if (arriving === party) arriving = undefined;
    if (wasFirst) wake(parties.first());
  }

  function wake(party: Party | undefined): void {
    if (!party?.wake) return;
    party.due = Math.min(party.due, clock());
    party.wake(false);
  }

  function sweep(time: number): void {
    if (clock() < sweptAt + PATIENCE / 2) return;
    sweptAt = clock();
    for (const party of parties) if (party.due < time) exit(party);
  }

  function flush(): void {
    for (const { members } of parties) for (const { go } of members) go();
  }

  return { size: () => size, wait, nudge: () => wake(parties.first()), flush, sweep };
}
