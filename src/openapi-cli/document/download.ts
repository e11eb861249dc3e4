import { REDIRECT_STATUSES } from '../../http/redirect.js';
import { createClient, httpErrors, retry, sizeLimit, timeout } from '../../index.js';
import { Failure, messageOf } from '../failure.js';

const MOST_REDIRECTS = 10;

/** Fetches a file. Neither `url` nor a redirect may leave these origins. */
export async function download(
  url: URL,
  origins: string[],
): Promise<{ url: URL; bytes: Uint8Array }> {
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    if (!origins.includes(url.origin)) {
      const how = redirects ? 'it redirects to' : 'it is on';
      throw new Failure(`${how} another origin; to read it, add --allow ${url.origin}`);
    }
    const { status, headers, body } = await get(url);
    if (!REDIRECT_STATUSES.includes(status)) return { url, bytes: body };
    const location = headers.get('location');
    if (!location || !URL.canParse(location, url)) throw new Failure('it redirects to no URL');
    url = new URL(location, url);
  }
  throw new Failure(`it redirects more than ${MOST_REDIRECTS} times`);
}

async function get(url: URL) {
  const plugins = [
    httpErrors(REDIRECT_STATUSES),
    retry(),
    timeout(60_000),
    sizeLimit(256 * 2 ** 20),
  ];
  try {
    const headers = { accept: 'application/json, application/yaml, */*;q=0.5' };
    return await createClient(plugins).get(url, { headers, redirect: 'manual' });
  } catch (error) {
    throw new Failure(messageOf(error));
  }
}
