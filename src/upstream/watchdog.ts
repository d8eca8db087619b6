/** How late a time-out may be. */
const TICK_MS = 50;
/** A stalled event loop runs timers before it reads sockets, so only this much of a stall counts as waiting. */
const LONGEST_TICK_MS = 500;

export interface Watched {
  onTick(elapsedMs: number): void;
  destroy(): void;
}

/** One timer for all connections, in place of several for each call. It runs only while there are any. */
export class Watchdog {
  closed = false;
  private readonly watched = new Set<Watched>();
  private timer: NodeJS.Timeout | undefined;
  private lastTick = 0;

  add(item: Watched): void {
    this.watched.add(item);
    if (this.timer) return;
    this.lastTick = performance.now();
    this.timer = setInterval(() => this.tick(), TICK_MS).unref();
  }

  remove(item: Watched): void {
    this.watched.delete(item);
    if (this.watched.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }

  close(): void {
    this.closed = true;
    for (const item of this.watched) item.destroy();
  }

  private tick(): void {
    const now = performance.now();
    const elapsed = Math.min(now - this.lastTick, LONGEST_TICK_MS);
    this.lastTick = now;
    for (const item of this.watched) item.onTick(elapsed);
  }
}
