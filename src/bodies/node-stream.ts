/** What a Node stream has besides its iterator. Any other source lacks both. */
interface NodeStream {
  on?(event: 'error', listener: () => void): unknown;
  destroy?(): unknown;
}

/**
 * A Node stream that fails before it is read, as one for a missing file does, ends the process unless
 * it has a listener. With one, it keeps the error for its reader.
 */
export function holdErrors(source: object): void {
  (source as NodeStream).on?.('error', () => {});
}

/** A Node stream holds its file open from the start, and ending an unused iterator does not close it. */
export function destroySource(source: unknown): void {
  (source as NodeStream | undefined)?.destroy?.();
}
