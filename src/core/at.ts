import { DIAGNOSTICS } from './diagnostics.js';
import * as order from './order.js';
import type { PlacedPlugin } from './placement.js';
import type { PluginList } from './types.js';

/** Once a `call`, once an `attempt` (the default), or once an exchange on the `wire`. */
export type Stage = 'call' | 'attempt' | 'wire';

export const STAGES = { call: order.call, attempt: order.attempt, wire: order.wire } as const;

/**
 * Moves a plugin, or each plugin of a list, to another stage of the pipeline.
 *
 * @example createClient([standard(), at('wire', signRequest)])
 */
export function at<const Entry extends PluginList[number]>(stage: Stage, plugin: Entry): Entry;
export function at(stage: Stage, plugin: PluginList[number]): PluginList[number] {
  const position = STAGES[stage];
  if (DIAGNOSTICS && typeof position !== 'number') {
    throw new TypeError(`at() takes 'call', 'attempt' or 'wire' as its stage, not "${stage}"`);
  }
  if (Array.isArray(plugin)) return plugin.map((entry) => at(stage, entry));
  // createClient() drops or refuses whatever is not a function.
  return typeof plugin === 'function' ? move(plugin, position) : plugin;
}

function move(plugin: PlacedPlugin, position: number): PlacedPlugin {
  const moved: PlacedPlugin = (request, next) => plugin(request, next);
  Object.defineProperty(moved, 'name', { value: plugin.name });
  Object.assign(moved, plugin, { order: position });
  const { kind, merge } = plugin;
  if (kind === order.logger || kind === order.telemetry || kind === order.headers) {
    // A second observer at another stage reports other things. And moved headers must not take the
    // client's other defaults along, past the plugins that keep secrets from other origins.
    moved.kind = undefined;
  } else if (merge) {
    moved.merge = (earlier) => move(merge(earlier), position);
  }
  return moved;
}
