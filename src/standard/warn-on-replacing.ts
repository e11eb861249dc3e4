import type { PlacedPlugin } from '../core/placement.js';
import type { Plugin } from '../core/types.js';
import { warn } from '../core/warn.js';

type Marked = PlacedPlugin & { isDefault?: true };

/** For each plugin of `standard()` that has settings to lose, its first call option and its name. */
const NAMES: Record<string, string> = {
  schema: 'validate',
  acceptStatus: 'httpErrors',
  params: 'pathParams',
  json: 'json',
  retry: 'retry',
  timeout: 'timeout',
  sizeLimit: 'sizeLimit',
};

/**
 * A diagnostic. A later plugin replaces an earlier one of its kind, which is hard to see where the
 * later one is a default of `standard()`. So such a default warns as it replaces a chosen plugin.
 */
export function warnOnReplacing(plugins: readonly Plugin<never>[], settings: object): void {
  for (const plugin of plugins as Marked[]) {
    const name = NAMES[`${plugin.owns?.[0]}`];
    if (!name || settings[name as keyof object] !== undefined) continue;
    plugin.isDefault = true;
    plugin.merge = (earlier: Marked) => {
      if (!earlier.isDefault) warn(`standard() replaces an earlier ${name}(): list that after it`);
      return plugin;
    };
  }
}
