/**
 * Whether a body still starts with the mark of its outermost content coding. Runtimes keep
 * `Content-Encoding` whether or not they have undone it, and all of them undo a lone `gzip`.
 */
export function looksEncoded(headers: Headers, [first = 0, second = 0]: Uint8Array): boolean {
  const codings = headers.get('content-encoding')?.toLowerCase() ?? '';
  const mark = (first << 8) | second;
  if (codings.endsWith('deflate')) return first === 0x78 && mark % 31 === 0;
  if (codings.endsWith('zstd')) return mark === 0x28b5;
  return codings.endsWith('gzip') && codings !== 'gzip' && mark === 0x1f8b;
}
