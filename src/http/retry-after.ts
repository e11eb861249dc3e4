import { parseHttpDate } from './date.js';

function parseAmount(value: string | null | undefined): number | undefined {
  return /^\d+(\.\d+)?$/.test(`${value}`) ? Number(value) : undefined;
}

/** The wait in milliseconds that a `Retry-After` value asks for (RFC 9110 §10.2.3), if valid. */
export function parseRetryAfter(value: string | null | undefined): number | undefined {
  const seconds = parseAmount(value);
  return seconds === undefined ? waitUntil(parseHttpDate(value)) : seconds * 1000;
}

function waitUntil(time: number | undefined): number | undefined {
  return time === undefined ? time : Math.max(0, time - Date.now());
}

/** The wait in milliseconds that a reply asks for, in any of the usual headers. */
export function serverWait({
  status,
  headers,
}: {
  status: number;
  headers: Headers;
}): number | undefined {
  return (
    parseAmount(headers.get('retry-after-ms')) ??
    parseRetryAfter(headers.get('retry-after')) ??
    waitForReset(status, headers)
  );
}

/**
 * The time until a limit that is used up starts anew. Some servers send a reset time with every
 * reply, so it counts only where nothing remains, or in a 429 that does not say what does.
 */
function waitForReset(status: number, headers: Headers): number | undefined {
  const header = (name: string) =>
    headers.get(`ratelimit-${name}`) ?? headers.get(`x-ratelimit-${name}`);
  // `RateLimit` is `"policy";r=0;t=30` for each policy, or in earlier drafts `remaining=0, reset=30`.
  const policies = headers.get('ratelimit')?.split(/,(?! *re)/) ?? [];
  let longest: number | undefined;
  for (const policy of [...policies, `r=${header('remaining')};t=${header('reset')}`]) {
    const remaining = /\br(?:emaining)?=(\d+)/.exec(policy)?.[1];
    const reset = parseAmount(/\b(?:rese)?t=([^;,\s]+)/.exec(policy)?.[1]);
    if (reset === undefined || (remaining ? Number(remaining) : status !== 429)) continue;
    // Past 30 years it is a time since 1970, and past 30,000 years one in milliseconds.
    const wait = reset < 1e9 ? reset * 1000 : waitUntil(reset < 1e12 ? reset * 1000 : reset);
    longest = Math.max(longest ?? 0, wait as number);
  }
  return longest;
}
