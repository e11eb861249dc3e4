import { decodeAs } from '../../http/charset.js';
import type { Bytes } from '../../util/streams.js';

/** The cache works with no `TextEncoder`, which jsdom and older Hermes lack. */
export function toUtf8(text: string): Bytes {
  // A copy, since in a test's imitation of a page `TextEncoder` gives arrays of another realm.
  if (globalThis.TextEncoder) return new Uint8Array(new TextEncoder().encode(text));
  return Uint8Array.from(unescape(encodeURIComponent(text)), (byte) => byte.charCodeAt(0));
}

/** Empty if the bytes are not UTF-8, and so fit no part of the stored format. */
export function fromUtf8(bytes: Uint8Array): string {
  return decodeAs(bytes, 'utf-8') ?? '';
}
