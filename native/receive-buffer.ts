// uWebSockets.js goes on reading a socket, paused or not, for as long as each read fills its 512 KiB buffer. A sender
// on a fast link can keep that up for a whole upload, which would then be held in memory while the event loop stood
// still. A kernel receive buffer smaller than 512 KiB rules this out.
import fs from 'node:fs';
import { loadSockets } from './sockets.js';

/** Linux doubles this. It is also the most that Linux allows by default. */
export const RECEIVE_BYTES = 212_992;

/** This process's sockets, by descriptor. Empty where there is no /proc. */
export function openSockets(): Set<number> {
  const isSocket = (name: string) => fs.statSync(`/proc/self/fd/${name}`, { throwIfNoEntry: false })?.isSocket();
  return new Set(fs.existsSync('/proc/self/fd') ? fs.readdirSync('/proc/self/fd').filter(isSocket).map(Number) : []);
}

/** Caps each listening socket opened since `before`, and so its connections. Throws if it cannot. */
export function capReceiveBuffers(before: Set<number>): void {
  for (const descriptor of openSockets()) {
    if (!before.has(descriptor) && !loadSockets().set(descriptor, 'receiveBuffer', RECEIVE_BYTES))
      throw new Error('the system refused');
  }
}
