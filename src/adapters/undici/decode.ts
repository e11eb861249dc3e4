import { pipeline, Readable, type Transform } from 'node:stream';
import zlib from 'node:zlib';
import type { Bytes } from '../../util/streams.js';
import { type BodyReader, chunksOf } from '../read-reply.js';

/** Each coding costs a decoder's memory. `fetch` in Node allows as many. */
const MAX_CODINGS = 5;

/** The body less its content codings. Like `fetch`, it leaves a body with an unknown one alone. */
export function decompress(source: BodyReader, contentEncoding: string): BodyReader {
  const codings = contentEncoding.toLowerCase().match(/[^\s,]+/g) ?? [];
  if (!codings.every(isKnown)) return source;
  if (codings.length > MAX_CODINGS) {
    source.cancel(new Error(`more than ${MAX_CODINGS} content codings`));
    return source;
  }
  return codings.reduceRight(decode, source);
}

function isKnown(coding: string): boolean {
  // zstd came with Node 22.15.
  if (coding === 'zstd') return 'createZstdDecompress' in zlib;
  return ['gzip', 'x-gzip', 'deflate', 'br'].includes(coding);
}

function decode(source: BodyReader, coding: string): BodyReader {
  async function* decoded(): AsyncGenerator<Bytes> {
    const { value: first } = await source.read();
    // A HEAD or a 304 names the coding of a body that it does not have.
    if (!first) return;
    const decoder = decoderFor(coding, first);
    decoder.write(first);
    pipeline(Readable.from(chunksOf(source), { highWaterMark: 1 }), decoder, () => {});
    try {
      for await (const chunk of decoder) yield new Uint8Array(chunk);
    } finally {
      source.cancel();
    }
  }
  const chunks = decoded();
  return {
    read: () => chunks.next(),
    cancel(reason) {
      chunks.return(undefined).catch(() => {});
      return source.cancel(reason);
    },
  };
}

function decoderFor(coding: string, [first = 0]: Bytes): Transform {
  if (coding === 'br') return zlib.createBrotliDecompress();
  if (coding === 'zstd') return zlib.createZstdDecompress();
  if (coding !== 'deflate') return zlib.createGunzip();
  // Some servers leave out the zlib wrapper (RFC 9110 §8.4.1.2), which starts with method 8.
  return (first & 0x0f) === 8 ? zlib.createInflate() : zlib.createInflateRaw();
}
