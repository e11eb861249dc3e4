import { DIAGNOSTICS } from '../core/diagnostics.js';
import { checkFunction, checkNumber } from '../core/settings.js';
import type { SharedStore } from '../sharing/shared-store.js';
import { createLink, type Link } from './link.js';
import { remotes } from './remote.js';
import { shareCircuits } from './shared-circuits.js';
import { shareLimits } from './shared-limits.js';
import type { TakeStep } from './steps.js';

/** The settings that every shared store has. */
export interface StoreSettings {
  /** Told each time that the store fails or is too slow. The call goes on without the store. */
  onError?: ((error: Error) => unknown) | undefined;
  /** Milliseconds to wait for the store. Default: 500 for Redis, 1,000 for a Durable Object. */
  timeout?: number | undefined;
}

export function linkFor(
  settings: StoreSettings,
  defaultTimeout: number,
  isCut = () => false,
): Link {
  const { onError, timeout = defaultTimeout } = settings;
  if (DIAGNOSTICS && onError !== undefined) checkFunction('onError', onError);
  checkNumber('timeout', timeout, 1);
  if (timeout === Infinity) throw new RangeError('timeout must be finite');
  return createLink(timeout, onError, isCut);
}

export function sharedStore(link: Link, takeStep: TakeStep): SharedStore {
  const find = remotes(link, takeStep);
  return {
    shareLimits: (limits) => shareLimits(find, limits),
    shareCircuits: (own, rules) => shareCircuits(find, own, rules),
  };
}
