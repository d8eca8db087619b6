import type { Socket } from 'node:net';

type Done = (error?: Error | null) => void;

const prepared = new WeakSet<Socket>();

/** The second immediate runs after the event loop has polled its sockets once more. */
const afterReading =
  (done: Done): Done =>
  (error) =>
    error ? setImmediate(() => setImmediate(done, error)) : done();

/**
 * A backend may refuse an upload and close on it. Node destroys a socket as soon as a write fails, with the refusal
 * still unread; this makes it read first.
 */
export function readBeforeFailing(socket: Socket): void {
  if (prepared.has(socket)) return;
  prepared.add(socket);
  const { _write: write, _writev: writev } = socket;
  socket._write = (chunk, encoding, done) => write.call(socket, chunk, encoding, afterReading(done));
  socket._writev = (chunks, done) => writev?.call(socket, chunks, afterReading(done));
}
