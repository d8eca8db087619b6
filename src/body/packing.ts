// A body on its way between threads.
import { Body } from './body.js';

export type PackedBody = string | Uint8Array | { text: string; original: Uint8Array };

export const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** Joins chunks into memory of their own, which can be handed to another thread without a second copy. */
export function transferable(chunks: readonly Uint8Array[], transfer: ArrayBuffer[]): Uint8Array {
  const bytes = Buffer.allocUnsafeSlow(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  transfer.push(bytes.buffer);
  return bytes;
}

/** Hands over bytes that this thread has no more use for. Small buffers share their memory, so they are copied out. */
export function moved(bytes: Uint8Array, transfer: ArrayBuffer[]): Uint8Array {
  if (bytes.length < bytes.buffer.byteLength || transfer.includes(bytes.buffer as ArrayBuffer))
    return transferable([bytes], transfer);
  transfer.push(bytes.buffer as ArrayBuffer);
  return bytes;
}

export function packBody(body: Body, transfer: ArrayBuffer[]): PackedBody {
  if (body.chunks) return transferable(body.chunks, transfer);
  return body.original ? { text: body.text, original: transferable([body.original], transfer) } : body.text;
}

export function unpackBody(packed: PackedBody): Body {
  if (packed instanceof Uint8Array) return new Body([asBuffer(packed)]);
  return typeof packed === 'string' ? new Body(packed) : new Body(packed.text, asBuffer(packed.original));
}
