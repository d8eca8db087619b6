/** Under the 60 s after which most load balancers drop a quiet connection. */
export const PING_MS = 25_000;

export interface Pingable {
  ping(): void;
  /** A pong cannot be heard while we are not reading. */
  readonly isPaused: boolean;
  terminate(): void;
}

/** Keeps a quiet WebSocket open, and ends one whose peer has vanished. */
export class Heartbeat {
  private heard = true;
  private readonly timer: NodeJS.Timeout;

  constructor(socket: Pingable) {
    this.timer = setInterval(() => {
      if (!this.heard && !socket.isPaused) return socket.terminate();
      this.heard = socket.isPaused;
      socket.ping();
    }, PING_MS).unref();
  }

  /** The peer has sent something, or taken something that was waiting for it. */
  alive(): void {
    this.heard = true;
  }

  stop(): void {
    clearInterval(this.timer);
  }
}
