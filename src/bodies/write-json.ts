import { DIAGNOSTICS } from '../core/diagnostics.js';

/** `JSON.stringify`, with a diagnostic for a `Map`, a `FormData` or the like, which it writes as `{}`. */
export function writeJson(value: unknown): string {
  const text = JSON.stringify(value);
  // A replacer is slow, so it runs only where something may have been lost.
  if (DIAGNOSTICS && text?.includes('{}')) JSON.stringify(value, refuseLoss);
  return text;
}

function refuseLoss(_name: string, value: unknown): unknown {
  if (typeof value !== 'object' || !value || Array.isArray(value) || Object.keys(value).length)
    return value;
  const tag = Object.prototype.toString.call(value).slice(8, -1);
  // A polyfill's FormData or Headers has no tag of its own.
  if (/^(Object|Module|Number|String|Boolean)$/.test(tag) && !('append' in value)) return value;
  throw new TypeError(`Cannot send a ${tag} as JSON, which would be {}: convert it first`);
}
