export type Items = AsyncIterableIterator<unknown>;

/** Items from an iterator that is yet to be made. A generator could not be left while it waits. */
export function deferred(
  open: () => Promise<Items>,
  rethrow: (error: unknown) => Promise<never>,
): Items {
  let opened: Promise<Items> | undefined;
  const pass = (step: 'next' | 'return') => () => {
    opened ??= open();
    return opened
      .then((items) => items[step]?.() as Promise<IteratorResult<unknown>>)
      .catch(rethrow);
  };
  const items: Items = {
    next: pass('next'),
    return: pass('return'),
    [Symbol.asyncIterator]: () => items,
  };
  return items;
}
