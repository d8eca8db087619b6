// The socket calls that Node does not offer, made through koffi. The numbers are Linux's, on x64 and arm64 alike.
import { createRequire } from 'node:module';
import { getSystemErrorName } from 'node:util';
import type Koffi from 'koffi';

const AF_INET = 2;
const AF_INET6 = 10;
const SOCK_STREAM = 1;
const NONBLOCK_CLOEXEC = 0o4000 | 0o2000000;
const F_DUPFD_CLOEXEC = 1030;
const PEEK_DONTWAIT = 0x02 | 0x40;
const EAGAIN = 11;

/** Each option's level and number. */
const OPTIONS = {
  reuseAddress: [1, 2],
  receiveBuffer: [1, 8],
  reusePort: [1, 15],
  noDelay: [6, 1],
  deferAccept: [6, 9],
  v6Only: [41, 26],
} as const;

export interface Sockets {
  /** A socket bound to the 4 or 16 bytes of an address, on a port that other workers may share. Throws if it cannot. */
  bind(address: number[], port: number): number;
  /** A connection that is waiting, or -1. */
  accept(listening: number): number;
  /** Copies what has arrived and leaves it unread. Gives the count, 0 if nothing will come, or -1 if nothing has yet. */
  peek(descriptor: number, into: Buffer): number;
  /** The 4 or 16 bytes of the peer's address, until the next call; none if it has gone. */
  peer(descriptor: number): Uint8Array;
  /** A second descriptor for the same socket, or -1. */
  duplicate(descriptor: number): number;
  set(descriptor: number, option: keyof typeof OPTIONS, value: number): boolean;
  close(descriptor: number): void;
}

function socketAddress(address: number[], port: number): Buffer {
  const v6 = address.length === 16;
  const bytes = Buffer.alloc(v6 ? 28 : 16);
  bytes.writeUInt16LE(v6 ? AF_INET6 : AF_INET);
  bytes.writeUInt16BE(port, 2);
  bytes.set(address, v6 ? 8 : 4);
  return bytes;
}

function bindLibrary(koffi: typeof Koffi): Sockets {
  const libc = koffi.load('libc.so.6');
  const socket = libc.func('int socket(int, int, int)');
  const bind = libc.func('int bind(int, const void *, unsigned int)');
  const accept4 = libc.func('int accept4(int, void *, void *, int)');
  const recv = libc.func('long recv(int, void *, size_t, int)');
  const fcntl = libc.func('int fcntl(int, int, int)');
  const setsockopt = libc.func('int setsockopt(int, int, int, const void *, unsigned int)');
  const getpeername = libc.func('int getpeername(int, void *, void *)');
  const close = libc.func('int close(int)');
  const failure = () => new Error(getSystemErrorName(-koffi.errno()));
  const setting = Buffer.allocUnsafeSlow(4);
  const named = Buffer.allocUnsafeSlow(28);
  const [none, v4, v6] = [named.subarray(0, 0), named.subarray(4, 8), named.subarray(8, 24)];

  const set: Sockets['set'] = (descriptor, option, value) => {
    const [level, name] = OPTIONS[option];
    setting.writeInt32LE(value);
    return setsockopt(descriptor, level, name, setting, setting.length) === 0;
  };

  return {
    bind(address, port) {
      const descriptor = socket(address.length === 16 ? AF_INET6 : AF_INET, SOCK_STREAM | NONBLOCK_CLOEXEC, 0);
      if (descriptor < 0) throw failure();
      set(descriptor, 'reuseAddress', 1);
      set(descriptor, 'reusePort', 1);
      if (address.length === 16) set(descriptor, 'v6Only', 0);
      const where = socketAddress(address, port);
      if (bind(descriptor, where, where.length) === 0) return descriptor;
      const error = failure();
      close(descriptor);
      throw error;
    },
    accept: (listening) => accept4(listening, null, null, NONBLOCK_CLOEXEC),
    peek(descriptor, into) {
      const count = recv(descriptor, into, into.length, PEEK_DONTWAIT);
      return count >= 0 || koffi.errno() === EAGAIN ? count : 0;
    },
    peer(descriptor) {
      setting.writeInt32LE(named.length);
      if (getpeername(descriptor, named, setting) !== 0) return none;
      return named.readUInt16LE() === AF_INET6 ? v6 : v4;
    },
    duplicate: (descriptor) => fcntl(descriptor, F_DUPFD_CLOEXEC, 3),
    set,
    close,
  };
}

let loaded: Sockets | undefined;

/** Throws an Error that says why these calls cannot be made here. */
export function loadSockets(): Sockets {
  if (process.platform !== 'linux' || !['x64', 'arm64'].includes(process.arch))
    throw new Error('it needs Linux on x64 or arm64');
  loaded ??= bindLibrary(createRequire(import.meta.url)('koffi'));
  return loaded;
}
