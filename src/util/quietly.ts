/** What a user's callback returns, or `undefined` if it throws or returns a promise. */
export function quietly<Value>(callback: () => Value): Value | undefined {
  try {
    const value = callback();
    if (typeof (value as PromiseLike<unknown> | undefined)?.then !== 'function') return value;
    Promise.resolve(value).catch(() => {});
  } catch {
    // Watching a call must not break it.
  }
  return undefined;
}
