/** The part of `AsyncLocalStorage` that is used here. */
export interface AsyncScope<Value> {
  run<Result>(value: Value, work: () => Result): Result;
  getStore(): Value | undefined;
  disable(): void;
}

interface Host {
  process?: {
    getBuiltinModule?(name: string): { AsyncLocalStorage: new <Value>() => AsyncScope<Value> };
  };
}

/**
 * A scope whose value follows work across `await`, where the runtime offers one without an import:
 * Node from 20.16, Deno, Bun, and Workers with Node compatibility.
 */
export function asyncScope<Value>(): AsyncScope<Value> | undefined {
  try {
    const hooks = (globalThis as Host).process?.getBuiltinModule?.('async_hooks');
    return hooks && new hooks.AsyncLocalStorage<Value>();
  } catch {
    // A sandbox may imitate `process` with functions that throw.
    return undefined;
  }
}

/** Switches a scope off until its next `run`. Before Node 24, one that is on slows every promise. */
export function rest(scope: AsyncScope<unknown> | undefined): void {
  try {
    scope?.disable();
  } catch {
    // workerd has nothing to switch off, and throws.
  }
}
