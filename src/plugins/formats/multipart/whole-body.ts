import { chunkBytes } from '../../../bodies/bytes-of.js';
import { type Bytes, concatBytes } from '../../../util/streams.js';
import { isBlob, type Part } from './parts.js';

export type Piece = Part['content'];

/** RFC 2046 §5.1.1. */
export function frame({ head, content }: Part, boundary: string): Piece[] {
  return [`--${boundary}\r\n${head}\r\n`, content, '\r\n'];
}

export function toBytes(chunk: unknown): Bytes {
  const bytes = chunkBytes(chunk);
  if (!bytes) throw new TypeError('Cannot send multipart: a stream must give text or bytes');
  return bytes;
}

/** A body that can be sent again: bytes, or a Blob, which leaves its files on disk until it is sent. */
export async function wholeBody(parts: readonly Part[], boundary: string): Promise<Blob | Bytes> {
  const pieces = [...parts.flatMap((part) => frame(part, boundary)), `--${boundary}--\r\n`].map(
    (piece) => (isBlob(piece) ? piece : toBytes(piece)),
  );
  const size = pieces.reduce((sum, piece) => sum + (isBlob(piece) ? piece.size : piece.length), 0);
  if (pieces.some(isBlob)) {
    const blob = new Blob(pieces);
    // Bun leaves out a Bun.file(), and a Blob of another implementation becomes "[object Blob]".
    if (blob.size === size) return blob;
  }
  const chunks: Uint8Array[] = [];
  for (const piece of pieces) {
    chunks.push(isBlob(piece) ? new Uint8Array(await piece.arrayBuffer()) : piece);
  }
  return concatBytes(
    chunks,
    chunks.reduce((sum, chunk) => sum + chunk.length, 0),
  );
}
