// Some memory is used over and over, such as the one buffer that every upstream socket reads into. Bytes in it are
// lent: they are valid until the function they were passed to returns, and whoever needs them for longer keeps them.

const shared = new WeakSet<ArrayBufferLike>();

/** Marks memory as about to be overwritten at any time between two calls. */
export function lend(memory: ArrayBufferLike): void {
  shared.add(memory);
}

/** The bytes themselves, or a copy if they are lent. */
export function keep<Bytes extends Uint8Array>(bytes: Bytes): Bytes | Buffer {
  if (!shared.has(bytes.buffer)) return bytes;
  const copy = Buffer.allocUnsafe(bytes.length);
  copy.set(bytes);
  return copy;
}
