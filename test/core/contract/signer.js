import { definePlugin } from 'toroid';

const encode = (text) => new TextEncoder().encode(text);

/** The HMAC of a request, as the client and the server both work it out. */
export async function signatureOf(secret, { method, url, nonce, body }) {
  const algorithm = { name: 'HMAC', hash: 'SHA-256' };
  const key = await crypto.subtle.importKey('raw', encode(secret), algorithm, false, ['sign']);
  const bytes = typeof body === 'string' ? encode(body) : (body ?? []);
  const message = Uint8Array.from([...encode(`${method}\n${url}\n${nonce}\n`), ...bytes]);
  return new Uint8Array(await crypto.subtle.sign('HMAC', key, message)).join('.');
}

/**
 * A request signer as a user would write it. It stands behind the cache, since a signature that
 * changes with each request would leave the cache no hits.
 */
export function signer(secret) {
  let count = 0;
  const definition = { name: 'signer', options: ['auth'], stage: { after: 'cache' } };

  return definePlugin(definition, async (request, next) => {
    if (request.options.auth === false || request.crossOrigin) return next(request);
    const nonce = `${++count}`;
    const headers = new Headers(request.headers);
    headers.set('x-nonce', nonce);
    headers.set('x-signature', await signatureOf(secret, { ...request, nonce }));
    return next({ ...request, headers });
  });
}
