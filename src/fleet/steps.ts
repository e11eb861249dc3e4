// The two atomic steps that a store can take. Redis takes them in Lua (redis/scripts.ts), and a
// Durable Object in TypeScript (durable/limit.ts, durable/circuit.ts). docs/fleet.md describes what
// they store. Only lengths of time travel, in whole milliseconds: the store has the one clock.
import type { CircuitState } from '../sharing/shared-store.js';

/** The version of the steps and of what they store. It is part of every key. */
export const VERSION = 'v1';

/** What a process tells the store about its permits, each named by its id. */
export interface Notes {
  /** Their calls are over, so their slots are free. */
  ended: string[];
  /** No call used them, so they do not count in the window either. */
  unused: string[];
  /** Their calls started late, so they count in the window from the present. */
  late: string[];
  /** Their slots lapse this long from the present. */
  renewed: [id: string, hold: number][];
  /** No permit is to be given for this long. */
  pause: number;
  /** The process no longer waits. */
  leave: boolean;
}

/** Takes notes, and then gives up to `want` permits, with the ids `${id}0`, `${id}1` and so on. */
export interface LimitStep extends Notes {
  /** 0 is no limit. */
  requests: number;
  /** How long a start counts: `window` from when it is granted, or `per` from when it is known. */
  window: number;
  per: number;
  /** 0 is no limit. */
  concurrency: number;
  process: string;
  id: string;
  want: number;
  hold: number;
}

/** `wait` is the time after which to ask for the rest. */
export interface LimitAnswer {
  granted: number;
  wait: number;
}

export interface CircuitStep {
  /** `enter` asks to probe, if the circuit needs it. `look` only gives up a probe's place. */
  action: 'enter' | 'success' | 'failure' | 'look';
  failures: number;
  resetAfter: number;
  /** The circuit's `changed`, as the call knew it when it began. */
  began: number;
  /** The id under which the call probes, or is ready to. */
  probe: string;
  hold: number;
}

export interface CircuitAnswer {
  state: CircuitState;
  /** When the state last changed, on the store's clock. */
  changed: number;
  /** How long it refuses calls. */
  wait: number;
  probing: boolean;
}

export interface Steps {
  limit: [LimitStep, LimitAnswer];
  circuit: [CircuitStep, CircuitAnswer];
}

/** Has the store take a step on the state of that name, and gives the answer as JSON. */
export type TakeStep = (kind: keyof Steps, name: string, step: string) => Promise<string>;

/** A process that waits asks again within this time, so that the store knows that it lives. */
export const LONGEST_WAIT = 1000;

/** How late a process may ask before it loses its place in line. */
export const GRACE = 500;

/** A slot can come free at any time, so a process asks soon at first, and then less often. */
export const SOONEST_POLL = 10;
export const LATEST_POLL = 250;

/** How long a circuit is remembered after it last counted a failure or refused calls. */
export const CIRCUIT_MEMORY = 3_600_000;

/** A length of time as a step holds it. JSON has no `Infinity`, and Lua's keeps 14 digits. */
export function wholeMs(ms: number): number {
  return Math.min(Math.ceil(ms), 1e12);
}
