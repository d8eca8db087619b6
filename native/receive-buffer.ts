// uWebSockets.js goes on reading a socket, paused or not, for as long as each read fills its 512 KiB buffer. A sender
// on a fast link can keep that up for a whole upload, which would then be held in memory while the event loop stood
// still. A kernel receive buffer smaller than 512 KiB rules this out, and connections inherit the listening socket's.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';

/** Linux doubles this. It is also the most that Linux allows by default. */
const BYTES = 212_992;

// Node sets this option only through a UDP handle, which cannot share a descriptor with a running event loop.
const SET_ON_DESCRIPTOR_3 = `
  const handle = new (process.binding('udp_wrap').UDP)();
  if (handle.open(3) !== 0 || handle.bufferSize(${BYTES}, true, {}) === undefined) process.exit(1);`;

/** This process's sockets, by descriptor. Empty where there is no /proc. */
export function openSockets(): Set<number> {
  const isSocket = (name: string) => fs.statSync(`/proc/self/fd/${name}`, { throwIfNoEntry: false })?.isSocket();
  return new Set(fs.existsSync('/proc/self/fd') ? fs.readdirSync('/proc/self/fd').filter(isSocket).map(Number) : []);
}

/** Caps the receive buffer of each socket opened since `before`. Throws if it cannot. */
export function capReceiveBuffers(before: Set<number>): void {
  for (const descriptor of openSockets()) {
    if (before.has(descriptor)) continue;
    execFileSync(process.execPath, ['-e', SET_ON_DESCRIPTOR_3], {
      stdio: ['ignore', 'ignore', 'ignore', descriptor],
      env: { ...process.env, NODE_OPTIONS: '' },
    });
  }
}
