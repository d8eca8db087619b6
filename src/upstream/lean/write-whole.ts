import { writeSync } from 'node:fs';
import type { Socket } from 'node:net';

/** Up to this, copying a body to its head is quicker than writing the two. */
const JOINED_BYTES = 2048;

/** The system's descriptor, where bytes may be written to it as they are. Windows has none. */
function descriptorOf(socket: Socket): number {
  if ('encrypted' in socket || socket.writableLength > 0) return -1;
  return (socket as { _handle?: { fd?: number } | null })._handle?.fd ?? -1;
}

/**
 * Nearly every request fits in the kernel's buffer, and passing by the socket's stream saves a twentieth of a plain
 * call. The stream gets whatever is left, and so meets and reports any error.
 */
function writeAtOnce(socket: Socket, message: string | Buffer): void {
  const descriptor = descriptorOf(socket);
  let written = 0;
  try {
    if (descriptor >= 0)
      written =
        typeof message === 'string' ? writeSync(descriptor, message, null, 'latin1') : writeSync(descriptor, message);
  } catch {
    // Left to the stream.
  }
  if (written === message.length) return;
  if (typeof message === 'string') socket.write(message.slice(written), 'latin1');
  else socket.write(message.subarray(written));
}

/** Writes a request that is all at hand. `head` has a character for each byte. */
export function writeWhole(socket: Socket, head: string, body: Uint8Array | undefined): void {
  if (!body) writeAtOnce(socket, head);
  else if (body.length <= JOINED_BYTES) {
    const joined = Buffer.allocUnsafe(head.length + body.length);
    joined.set(body, joined.write(head, 'latin1'));
    writeAtOnce(socket, joined);
  } else {
    socket.cork();
    socket.write(head, 'latin1');
    socket.write(body);
    socket.uncork();
  }
}
