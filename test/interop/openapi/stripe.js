import { isDeepStrictEqual } from 'node:util';
import qs from 'qs';

/** The ids of the samples whose query or body `qs` does not read back as it was given. */
export async function misreadBy(send, samples) {
  const misread = [];
  for (const sample of samples) {
    const request = await send(sample);
    const got =
      request && [new URL(request.url).search.slice(1), await fieldsOf(request)].map(parse);
    if (!isDeepStrictEqual(got, [sample.query, sample.body ?? {}].map(asSent)))
      misread.push(sample.id);
  }
  return misread;
}

async function fieldsOf(request) {
  const isMultipart = request.headers.get('content-type')?.startsWith('multipart/');
  if (!isMultipart) return request.text();
  return `${new URLSearchParams(await request.formData().catch(() => []))}`;
}

const parse = (text) => qs.parse(text, { depth: 20, parameterLimit: Infinity });

/** A form holds only text, and has no way to write an empty object. */
function asSent(value) {
  if (typeof value !== 'object') return `${value}`;
  const entries = Object.entries(value)
    .map(([key, item]) => [key, asSent(item)])
    .filter(([, item]) => typeof item === 'string' || Object.keys(item).length);
  return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}
