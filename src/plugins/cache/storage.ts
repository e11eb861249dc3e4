import { setBounded } from '../../util/bounded-map.js';
import type { Entry } from './entry.js';
import { decodeEntry, decodeIndex, encodeEntry, encodeIndex, type Index } from './format.js';
import { keyOf, type Target, uniqueId, variantOf } from './keys.js';
import type { CacheStore } from './stores/store.js';

/** What the store held for a request before it was sent. */
export interface Lookup {
  target: Target;
  indexKey: string;
  /** How many invalidations this process had made by then. */
  moment: number;
  generation?: string;
  entryKey?: string;
  entry?: Entry | undefined;
}

/** Entries and their indexes in a store. Each method rejects if the store fails. */
export interface Storage {
  look(target: Target): Promise<Lookup>;
  save(lookup: Lookup, entry: Entry, vary: readonly string[], ttl: number): Promise<void>;
  remove(lookup: Lookup): Promise<void>;
  invalidate(url: string): Promise<void>;
}

/** 30 days. An index is not renewed, since that could undo another process's invalidation. */
const LONGEST_TTL = 2_592_000;
const MOST_VARY_NAMES = 32;
const REMEMBERED = 10_000;

// The latest invalidations of this process, by index key. They are not each plugin's own, as a
// Worker may build a client on the same store for each request.
let invalidations = 0;
let invalidatedAt: Map<string, number> | undefined;

/** Whether the URL may have changed since the lookup, so that a reply to it may be outdated. */
export function isOvertaken({ indexKey, moment }: Lookup): boolean {
  return invalidations - moment > REMEMBERED || (invalidatedAt?.get(indexKey) ?? 0) > moment;
}

export function createStorage(store: CacheStore, maxBytes: number): Storage {
  /** The generation for each index that is being written, so that concurrent saves agree. */
  const claims = new Map<string, string>();
  /** Indexes whose deletion the store has not confirmed. None is used until it has. */
  const undeleted = new Map<string, number>();

  async function readIndex(key: string): Promise<Index | undefined> {
    const value = await store.get(key);
    return value ? decodeIndex(value) : undefined;
  }

  async function readEntry(key: string, variant: string, generation: string) {
    const value = await store.get(key);
    return value ? decodeEntry(value, variant, generation) : undefined;
  }

  async function deleteIndex(key: string): Promise<void> {
    const moment = invalidations;
    setBounded(undeleted, key, moment, REMEMBERED);
    await store.delete(key);
    if (undeleted.get(key) === moment) undeleted.delete(key);
  }

  async function write(lookup: Lookup, entry: Entry, names: readonly string[], ttl: number) {
    const { indexKey, target } = lookup;
    const claim = claims.get(indexKey) ?? uniqueId();
    setBounded(claims, indexKey, claim);
    const index = await readIndex(indexKey);
    if (lookup.generation && lookup.generation !== index?.generation) return;

    const generation = index?.generation ?? claim;
    const all = new Set([...(index?.vary ?? []), ...names]);
    const vary = [...(all.size > MOST_VARY_NAMES ? new Set(names) : all)].sort();
    const variant = variantOf(target, vary);
    const key = keyOf('entry', variant);
    const rival = index && (await readEntry(key, variant, generation));
    // A slow reply must not replace the reply to a later request.
    if (isOvertaken(lookup) || (rival && isLater(rival, entry))) return;

    const value = encodeEntry(entry, variant, generation);
    if (value.length > maxBytes) return remove(lookup);
    try {
      await store.set(key, value, Math.min(Math.ceil(ttl), LONGEST_TTL));
      if (index?.vary.join() === vary.join() || isOvertaken(lookup)) return;
      await store.set(indexKey, encodeIndex({ generation, vary }), LONGEST_TTL);
    } finally {
      if (isOvertaken(lookup)) await deleteIndex(indexKey);
    }
  }

  async function remove({ entry, entryKey }: Lookup): Promise<void> {
    if (entry && entryKey) await store.delete(entryKey);
  }

  return {
    async look(target) {
      const lookup = { target, indexKey: keyOf('index', target.url), moment: invalidations };
      if (undeleted.has(lookup.indexKey)) await deleteIndex(lookup.indexKey);
      const index = await readIndex(lookup.indexKey);
      if (!index) return lookup;
      const { generation } = index;
      const variant = variantOf(target, index.vary);
      const entryKey = keyOf('entry', variant);
      const entry = await readEntry(entryKey, variant, generation);
      return { ...lookup, generation, entryKey, entry };
    },
    save: (lookup, ...rest) => write(lookup, ...rest).finally(() => claims.delete(lookup.indexKey)),
    remove,
    invalidate(url) {
      const key = keyOf('index', url);
      invalidatedAt ??= new Map();
      setBounded(invalidatedAt, key, ++invalidations, REMEMBERED);
      claims.delete(key);
      return deleteIndex(key);
    },
  };
}

/** A time in the future comes from a wrong clock, and must not keep its entry in place. */
function isLater(rival: Entry, entry: Entry): boolean {
  return rival.requestTime > entry.requestTime && rival.requestTime <= Date.now();
}
