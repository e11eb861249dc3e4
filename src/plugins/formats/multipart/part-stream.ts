import type { Upload } from '../../../bodies/streamed-upload.js';
import { isStream } from '../../../http/body.js';
import { type Bytes, discard } from '../../../util/streams.js';
import { isBlob, isSource, type Part } from './parts.js';
import { frame, type Piece, toBytes } from './whole-body.js';

export type Parts = readonly Part[] | AsyncIterable<Part>;

/** A body that reads the parts only while its reader is waiting. `onFailure` must stop it. */
export function partStream(
  parts: Parts,
  boundary: string,
  onFailure: (error: unknown) => void,
): Upload {
  let controller: ReadableStreamDefaultController<Bytes>;
  let stopped = false;
  let reader: ReadableStreamDefaultReader | undefined;
  let finished = false;

  async function* read(piece: Piece): AsyncGenerator<unknown> {
    const source = isBlob(piece) ? piece.stream() : piece;
    if (isStream(source)) {
      // WebKit cannot iterate a stream.
      reader = source.getReader();
      for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
    } else if (isSource(source)) {
      yield* source as AsyncIterable<unknown>;
    } else {
      yield source;
    }
  }

  async function* write(): AsyncGenerator<Bytes, void> {
    for await (const part of parts) {
      for (const piece of frame(part, boundary)) {
        for await (const chunk of read(piece)) {
          const bytes = toBytes(chunk);
          if (bytes.length) yield bytes;
        }
      }
    }
    finished = true;
    yield toBytes(`--${boundary}--\r\n`);
  }

  const chunks = write();

  function stop(reason: unknown): void {
    if (stopped) return;
    stopped = true;
    controller.error(reason);
    if (finished) return;
    // None of this is awaited, since a generator cannot be ended while it waits for something.
    chunks.return().catch(() => {});
    reader?.cancel().catch(() => {});
    for (const { content } of Array.isArray(parts) ? parts : []) {
      discard(content);
      // Node's streams hold their files open from the start.
      content.destroy?.();
    }
  }

  const body = new ReadableStream<Bytes>(
    {
      start(given) {
        controller = given;
      },
      pull: () =>
        chunks.next().then(
          ({ value }) => (value ? controller.enqueue(value) : controller.close()),
          (error) => (stopped ? undefined : onFailure(error)),
        ),
      cancel: stop,
    },
    { highWaterMark: 0 },
  );
  return { body, stop };
}
