let latest = 0;
let setBack = 0;

/**
 * Milliseconds on a clock that goes on when the system's is set back. It is built on `Date`, which
 * counts time asleep, and which fake timers advance where they leave `performance` alone.
 */
export function clock(): number {
  const time = Date.now();
  // On Workers, requests see times that differ a little.
  if (time < latest - 1000) setBack += latest - time;
  latest = time;
  return time + setBack;
}
