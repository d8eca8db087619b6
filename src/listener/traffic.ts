import { setTimeout as sleep } from 'node:timers/promises';

/**
 * Closing an idle connection races with its caller's next request. A connection in use soon gets a reply that says
 * `Connection: close`, so only those that stay unused for this long are closed from our side.
 */
const QUIET_MS = 1000;
const POLL_MS = 10;

/** What a listener has in hand, so that it can stop without failing a call. */
export class Traffic {
  port = 0;
  /** Every reply closes its connection. */
  retiring = false;
  calls = 0;
  connections = 0;
  /** For each open WebSocket, a function that closes it with 1001. */
  readonly webSockets = new Set<() => void>();

  /** Resolves when what remains can be closed, or after `graceMs`. The listener has stopped accepting. */
  async drain(graceMs: number): Promise<void> {
    this.retiring = true;
    const began = performance.now();
    let lastBusy = began;
    for (;;) {
      for (const goAway of this.webSockets) goAway();
      await sleep(POLL_MS);
      const now = performance.now();
      if (this.calls > 0) lastBusy = now;
      else if (this.connections <= 0 || now - lastBusy >= QUIET_MS) return;
      if (now - began >= graceMs) return;
    }
  }
}
