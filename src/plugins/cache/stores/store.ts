/**
 * Where `cache()` keeps its bytes. Each method may return a promise. A store may drop any value at
 * any time, and a method that throws or hangs never fails a call.
 */
export interface CacheStore {
  get(key: string): StoredValue | PromiseLike<StoredValue>;
  /** `ttl` is the whole number of seconds, 1 or more, after which the value is of no more use. */
  set(key: string, value: Uint8Array<ArrayBuffer>, ttl: number): unknown;
  delete(key: string): unknown;
  /** The largest value that it takes, in bytes. Default: 25 MiB. */
  readonly maxBytes?: number | undefined;
}

export type StoredValue = Uint8Array | null | undefined;

/** A deletion under way. Where a store may have to wait and try again, `firstTry` ends sooner. */
export type Deletion = Promise<unknown> & { firstTry?: Promise<unknown> | undefined };

/** 25 MiB, which is the most that Workers KV takes. */
export const MAX_VALUE_BYTES = 26_214_400;

export function hasMethods(value: unknown, ...names: string[]): boolean {
  return names.every((name) => typeof Object(value)[name] === 'function');
}
