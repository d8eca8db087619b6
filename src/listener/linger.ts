// Closing a socket on unread data resets it, and the reset can destroy a reply that the caller has not read yet.
// So after an early reply the upload is read and dropped for a while.

const IDLE_MS = 2000;
const LONGEST_MS = 30_000;

/** Calls `close` once the caller has gone quiet, or has been sending for too long. */
export class Linger {
  private readonly until = performance.now() + LONGEST_MS;
  private readonly timer: NodeJS.Timeout;

  constructor(close: () => void) {
    this.timer = setTimeout(close, IDLE_MS).unref();
  }

  sawData(): void {
    if (performance.now() < this.until) this.timer.refresh();
  }

  cancel(): void {
    clearTimeout(this.timer);
  }
}
