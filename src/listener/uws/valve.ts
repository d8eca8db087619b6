// The library's `pause` stops every event of a socket, "writable" too, and any write that fails undoes it. Its
// `resume` restores the events last saved by any socket whose buffer was as empty, or none if there was no such socket.

export interface Pausable {
  pause(): void;
  resume(): void;
  /** Tries to send what the library has buffered. */
  flush(): void;
}

const TICK_MS = 10;

/** Stops and starts reading from a socket that may be written to at the same time. */
export class Valve {
  private shut = false;
  private wanted = false;
  private scheduled: NodeJS.Immediate | undefined;
  private ticker: NodeJS.Timeout | undefined;
  private duplex = false;
  private released = false;
  private restartedAt = performance.now();

  constructor(private readonly socket: Pausable) {}

  /** Takes effect after the current read, so that the end of a request never arrives on a paused socket. */
  set(shut: boolean): void {
    this.wanted = shut;
    if ((shut || this.shut) && !this.released) this.scheduled ??= setImmediate(this.apply);
  }

  /** Call before the first write. From then on a timer stands in for "writable" while the valve is shut. */
  expectWrites(): void {
    this.duplex = true;
    this.socket.pause();
    if (this.shut) this.set(this.wanted);
    else this.socket.resume();
  }

  /** Restarts the library's time-out, which by itself spares only a caller that sends 16 KB a second. */
  sawData(): void {
    const now = performance.now();
    if (this.shut || this.released || now - this.restartedAt < 1000) return;
    this.restartedAt = now;
    this.socket.pause();
    this.socket.resume();
  }

  /** The socket is gone, or has nothing more to read. */
  release(): void {
    this.released = true;
    clearImmediate(this.scheduled);
    clearTimeout(this.ticker);
  }

  private readonly apply = (): void => {
    clearImmediate(this.scheduled);
    clearTimeout(this.ticker);
    this.scheduled = undefined;
    if (!this.shut && !this.wanted) return;
    if (this.duplex) this.socket.flush();
    if (this.released) return;
    // Before `resume` too: if the flush failed, this saves the events that the socket needs now.
    this.socket.pause();
    this.shut = this.wanted;
    if (!this.shut) this.socket.resume();
    else if (this.duplex) this.ticker = setTimeout(this.apply, TICK_MS);
  };
}
