// A body on its way between threads.
import { Body } from './body.js';
import { takeMemory } from './loan.js';

export type PackedBody = string | Uint8Array | { text: string; original: Uint8Array };

export const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** Joins chunks into memory of their own, which can be handed to another thread without a second copy. */
export function transferable(chunks: readonly Uint8Array[], transfer: ArrayBuffer[]): Uint8Array {
  const size = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
  const bytes = new Uint8Array(takeMemory(size), 0, size);
  let at = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  transfer.push(bytes.buffer);
  return bytes;
}

/** In a pool thread: the memory that the current task came in, which goes back with its answer. */
export const carriers: ArrayBuffer[] = [];

/** A task's last result, put where its input was if it fits there. The input cannot be read afterwards. */
export function moved(bytes: Uint8Array, transfer: ArrayBuffer[]): Uint8Array {
  const place = carriers.findIndex(({ byteLength }) => byteLength >= bytes.length);
  if (place < 0) return transferable([bytes], transfer);
  const [memory] = carriers.splice(place, 1) as [ArrayBuffer];
  const copy = new Uint8Array(memory, 0, bytes.length);
  copy.set(bytes);
  transfer.push(memory);
  return copy;
}

export function packBody(body: Body, transfer: ArrayBuffer[]): PackedBody {
  if (body.chunks) return transferable(body.chunks, transfer);
  return body.original ? { text: body.text, original: transferable([body.original], transfer) } : body.text;
}

export function unpackBody(packed: PackedBody): Body {
  if (packed instanceof Uint8Array) return new Body([asBuffer(packed)]);
  return typeof packed === 'string' ? new Body(packed) : new Body(packed.text, asBuffer(packed.original));
}
