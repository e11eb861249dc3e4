/** The part of a Durable Object's storage that is used. */
export interface Storage {
  list(): Promise<Map<string, unknown>>;
  put(key: string, value: unknown): Promise<unknown>;
  delete(key: string): Promise<unknown>;
  deleteAll(): Promise<unknown>;
  setAlarm(time: number): Promise<unknown>;
}

export interface Expiring {
  expires: number;
}

/** Records of one kind, in memory and in storage alike. */
export interface Records<Value extends Expiring> {
  /** In the order in which they were last set. */
  all: ReadonlyMap<string, Value>;
  set(id: string, value: Value): void;
  delete(id: string): void;
}

/** No write is awaited: the runtime commits those of one step together, before the answer leaves. */
export function openRecords<Value extends Expiring>(
  storage: Storage,
  stored: Map<string, unknown>,
  kind: string,
): Records<Value> {
  const prefix = `${kind}:`;
  const all = new Map(
    [...(stored as Map<string, Value>)]
      .filter(([key]) => key.startsWith(prefix))
      .sort(([, first], [, second]) => first.expires - second.expires)
      .map(([key, value]) => [key.slice(prefix.length), value]),
  );
  return {
    all,
    set(id, value) {
      all.delete(id);
      all.set(id, value);
      storage.put(prefix + id, value);
    },
    delete(id) {
      if (all.delete(id)) storage.delete(prefix + id);
    },
  };
}
