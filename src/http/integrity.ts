/**
 * Whether bytes fit the `integrity` option, by Subresource Integrity §3.3: one of the hashes of the
 * strongest algorithm must match, and a value with no known algorithm lets anything pass.
 */
export async function hasIntegrity(
  bytes: Uint8Array<ArrayBuffer>,
  integrity: string,
): Promise<boolean> {
  const hashes = [...integrity.matchAll(/(?:^|\s)sha(256|384|512)-([^\s?]*)/gi)];
  if (!hashes.length) return true;
  const strongest = Math.max(...hashes.map(([, bits]) => Number(bits)));
  const digest = new Uint8Array(await crypto.subtle.digest(`SHA-${strongest}`, bytes));
  const actual = toBase64Url(btoa(String.fromCharCode(...digest)));
  return hashes.some(
    ([, bits, hash = '']) => Number(bits) === strongest && toBase64Url(hash) === actual,
  );
}

/** Runtimes take either alphabet, with or without padding. */
function toBase64Url(base64: string): string {
  return base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}
