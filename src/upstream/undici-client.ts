// undici's Client in the place of the lean one, for `--upstream-client undici`.
import type { Socket } from 'node:net';
import { Client } from 'undici';

const CONTINUE = Buffer.from('HTTP/1.1 100');

export interface UndiciOptions {
  origin: string;
  maxHeaderSize: number;
  keepAliveTimeout: number;
  keepAliveMaxTimeout: number;
  connect(): Promise<Socket>;
  /** Called for all bytes that arrive; true if they begin a head. */
  onBytes(): boolean;
}

export function undiciClient({ origin, connect, onBytes, ...options }: UndiciOptions): Client {
  // undici takes a `100 Continue` it did not ask for as an error, yet HTTP allows one and some servers send it.
  // It skips other interim replies, so this one is turned into a 102 on its way to the parser.
  const watched = (socket: Socket) => {
    const push = socket.push;
    socket.push = (chunk: Buffer | null) => {
      if (chunk && onBytes() && CONTINUE.equals(chunk.subarray(0, CONTINUE.length))) chunk[11] = 0x32;
      return push.call(socket, chunk);
    };
    return socket;
  };
  return new Client(origin, {
    ...options,
    headersTimeout: 0,
    bodyTimeout: 0,
    connect: (_, done) =>
      connect().then(
        (socket) => done(null, watched(socket)),
        (error) => done(error, null),
      ),
  });
}
