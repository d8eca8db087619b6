import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../http/problem.js';
import type { Charge, Claim, CounterStore, Grant } from '../store/counter-store.js';
import { log } from '../telemetry/log.js';
import type { Counter, CounterOwner } from './counter.js';
import { CounterTable } from './counter-table.js';
import { roundTrips, storeUp } from './instruments.js';
import type { Outbox } from './outbox.js';

const TICK_MS = 100;
const FLUSH_MS = 1000;
/** These two are in ticks, so that a stalled event loop is not taken for a dead store. */
const RETRY_TICKS = 5;
const STALLED_TICKS = 25;
const ASK_AGAIN_MS = 25;
const PROBE_MS = 5000;
const CLOSE_MS = 4000;
const CLAIMS_PER_EXCHANGE = 2000;

/**
 * One worker's conversation with one store. There is one exchange at a time, and it carries the sealed batch and every
 * claim made since the last, so the number of round trips does not grow with the number of clients.
 */
export class Link implements CounterOwner {
  readonly counters = new CounterTable(this);
  /** Leases may be used until then: half the time after which the store takes them back. */
  validUntil = 0;
  /** Calls do not wait for a store that is down. */
  down = false;
  /** Counters with a claim to send; those that calls are waiting for go first. */
  readonly #awaited = new Set<Counter>();
  readonly #queued = new Set<Counter>();
  #claiming = new Set<Counter>();
  #renewDue = false;
  #recallsDue = false;
  #hasLeases = false;
  #nearEnd = false;
  #busy = false;
  #failures = 0;
  #ticksWaited = 0;
  #flushedAt = Date.now();
  #heardAt = 0;
  #closed = false;
  readonly #timer = setInterval(() => this.#tick(), TICK_MS).unref();

  constructor(
    private readonly store: CounterStore,
    readonly outbox: Outbox,
    private readonly leaseTimeout: number,
  ) {
    this.#recallsDue = true;
    this.#wake();
  }

  claimSoon(counter: Counter): void {
    (counter.waiters.length > 0 ? this.#awaited : this.#queued).add(counter);
    if (!this.down) this.#wake();
  }

  /** Flushes without waiting for the second to end. */
  flushSoon(): void {
    if (this.outbox.sealed) this.#flushedAt = 0;
    else this.#seal();
    if (!this.down && this.#hasWork()) this.#wake();
  }

  /**
   * Flushes and returns every lease. If the store does not answer in time, the journal keeps the usage. Gives the
   * charges that it could not keep either.
   */
  async close(): Promise<Charge[]> {
    clearInterval(this.#timer);
    const deadline = performance.now() + CLOSE_MS;
    let failuresLeft = 2;
    while (performance.now() < deadline) {
      if (!this.#busy) {
        for (const counter of this.counters.all()) if (counter.leased) counter.surrender();
        this.#seal();
        if (!this.#hasWork() || (this.down && failuresLeft-- === 0)) break;
        this.#wake();
      }
      await sleep(10);
    }
    this.#closed = true;
    this.#abandonWaiters();
    if (!this.outbox.empty)
      log.warn({ store: this.store.name }, 'stopping with usage that the store has not confirmed');
    const unsaved = this.outbox.close();
    // A query to a store that has gone silent would hold this up until it times out.
    const closing = this.store.close();
    if (!this.#busy) await closing;
    return unsaved;
  }

  #tick(): void {
    const now = Date.now();
    if (Math.abs(now - this.#flushedAt) > FLUSH_MS - TICK_MS / 2) this.#eachSecond(now);
    this.#ticksWaited++;
    if (this.#busy && this.#ticksWaited >= STALLED_TICKS) this.#markDown('it has not answered in time');
    if (this.#nearEnd || this.down) this.#recallsDue = true;
    if (this.down ? this.#ticksWaited >= RETRY_TICKS : this.#hasWork()) this.#wake();
  }

  #eachSecond(now: number): void {
    this.#flushedAt = now;
    if (this.outbox.sealed) this.outbox.endure(now);
    else this.#seal();
    const isClaiming = (counter: Counter) =>
      this.#queued.has(counter) || this.#awaited.has(counter) || this.#claiming.has(counter);
    const unused = this.counters.sweep(now, isClaiming);
    // During an outage a lease is worth more here than in a store that nobody can ask.
    if (!this.down) for (const counter of unused) counter.surrender();
    for (const counter of this.#queued) if (counter.dropped) this.#queued.delete(counter);

    let holds = false;
    this.#hasLeases = this.#nearEnd = false;
    for (const counter of this.counters.all()) {
      holds ||= !counter.idle;
      this.#noteLease(counter);
    }
    if (holds && this.validUntil - now < this.leaseTimeout * 0.4) this.#renewDue = true;
    if (this.#hasLeases || now - this.#heardAt > PROBE_MS) this.#recallsDue = true;
  }

  #noteLease(counter: Counter): void {
    this.#hasLeases ||= counter.leased;
    this.#nearEnd ||= counter.leased && counter.nearEnd;
  }

  #seal(): void {
    if (this.outbox.seal()) for (const counter of this.counters.all()) counter.spent = 0;
  }

  #hasExchange(): boolean {
    return this.#awaited.size + this.#queued.size > 0 || this.outbox.sealed !== undefined || this.#renewDue;
  }

  #hasWork(): boolean {
    return this.#hasExchange() || this.#recallsDue;
  }

  /** Waits for the end of the turn, by when other calls have added their claims. */
  #wake(): void {
    if (this.#busy || this.#closed) return;
    this.#busy = true;
    this.#ticksWaited = 0;
    setImmediate(() => this.#converse());
  }

  async #converse(): Promise<void> {
    try {
      if (this.#hasExchange()) await this.#exchange();
      if (this.#recallsDue) await this.#obeyRecalls();
      this.#markUp();
    } catch (error) {
      // Once may be only a connection that went stale.
      if (++this.#failures > 1) this.#markDown(messageOf(error));
    }
    this.#busy = false;
    this.#ticksWaited = 0;
    if (!this.down && this.#hasWork()) this.#wake();
  }

  async #exchange(): Promise<void> {
    const now = Date.now();
    // The store may have taken the leases back, so drop them and restate what calls in flight hold.
    if (now >= this.validUntil) for (const counter of this.counters.all()) if (!counter.idle) counter.surrender();
    const counters = this.#dequeue();
    const claims = counters.map((counter) => counter.claim(now));
    const batch = this.outbox.sealed;
    let grants: Grant[];
    try {
      roundTrips.inc({ store: this.store.name });
      grants = await this.store.exchange({ batch, claims });
    } catch (error) {
      for (const counter of counters) this.claimSoon(counter);
      throw error;
    } finally {
      this.#claiming = new Set();
    }
    this.validUntil = now + this.leaseTimeout / 2;
    this.#renewDue = false;
    this.#ticksWaited = 0;
    if (batch) this.outbox.confirm(batch);
    const receivedAt = Date.now();
    for (const [i, counter] of counters.entries()) {
      // This process may have been suspended for longer than the grant holds.
      if (receivedAt >= this.validUntil) counter.surrender();
      else counter.receive(claims[i] as Claim, grants[i] as Grant, receivedAt);
      this.#noteLease(counter);
    }
    this.#askAgain(counters.filter((counter) => counter.waiters.length > 0));
  }

  #dequeue(): Counter[] {
    for (const queue of [this.#awaited, this.#queued]) {
      for (const counter of queue) {
        if (this.#claiming.size === CLAIMS_PER_EXCHANGE) break;
        this.#awaited.delete(counter);
        this.#queued.delete(counter);
        if (!counter.dropped) this.#claiming.add(counter);
      }
    }
    return [...this.#claiming];
  }

  #askAgain(starved: readonly Counter[]): void {
    if (starved.length === 0) return;
    setTimeout(() => {
      for (const counter of starved) if (counter.waiters.length > 0) this.claimSoon(counter);
    }, ASK_AGAIN_MS);
  }

  async #obeyRecalls(): Promise<void> {
    roundTrips.inc({ store: this.store.name });
    for (const id of await this.store.recalled()) this.counters.get(id)?.surrender();
    this.#recallsDue = false;
  }

  #markUp(): void {
    if (this.down) log.info({ store: this.store.name }, 'the store is reachable again');
    this.down = false;
    this.#failures = 0;
    this.#heardAt = Date.now();
    storeUp.set({ store: this.store.name }, 1);
  }

  #markDown(reason: string): void {
    if (this.down) return;
    this.down = true;
    storeUp.set({ store: this.store.name }, 0);
    log.error(
      { store: this.store.name, reason },
      'the store is unavailable; usage waits, and limits run on their leases',
    );
    this.#abandonWaiters();
  }

  #abandonWaiters(): void {
    for (const counter of this.counters.all()) counter.abandonWaiters();
    for (const counter of this.#awaited) this.#queued.add(counter);
    this.#awaited.clear();
  }
}
