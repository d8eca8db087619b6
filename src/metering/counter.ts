import { type Claim, type Grant, spareOf } from '../store/counter-store.js';
import { type Budget, recountOf } from './budget.js';
import { spendKey } from './journal/format.js';
import { type Outbox, Tally } from './outbox.js';

/** A lease starts at this many calls, and grows until it lasts for some seconds. */
const FIRST_LEASE_CALLS = 64;
const MOST_LEASE_CALLS = 1 << 22;
/** With less than this many calls in a share, nothing is leased. */
const SMALLEST_LEASE_CALLS = 4;
/** How long calls wait for other workers to give back spare units; they look for recalls at least once a second. */
const RECALL_PATIENCE_MS = 2000;
/** How long they wait for units that another worker may be about to give back. */
const RETURN_PATIENCE_MS = 50;
/** Near the end of a budget, an open-ended call lets other workers report what the calls just before it cost. */
const REPORT_MS = 50;
/** How long a refusal is repeated without asking: while others hold units, and while a top-up may come. */
const CONTESTED_MS = 100;
const TOP_UP_MS = 250;
/** A hard limit is held against the ledger this often, and at each claim while usage under earlier terms is arriving. */
const RECOUNT_MS = 60_000;
const ARRIVING_MS = 3000;

export type Outcome = 'taken' | 'refused' | 'unreachable';

interface Waiter {
  units: number;
  open: boolean;
  since: number;
  /** The last claim left long enough after it came for its answer to include the calls that had ended by then. */
  informed: boolean;
  resolve(outcome: Outcome): void;
}

export interface CounterOwner {
  readonly outbox: Outbox;
  /** Sends the counter's claim with the next exchange, and starts one. */
  claimSoon(counter: Counter): void;
}

/** One worker's part of one window of a budget. */
export class Counter {
  /** Leased and unused. Negative after spending more than the store granted, until it has been told. */
  free = 0;
  /** Held for calls in flight. */
  reserved = 0;
  /** Charged since the last batch was sealed. */
  spent = 0;
  /** The store knows that this worker has spare units, so it can recall them. */
  leased = false;
  /** The lease is a large part of what is left, so others may soon need it. */
  nearEnd = false;
  /** No longer in the table; whoever kept it must look it up again. */
  dropped = false;
  lastUsed = 0;
  /** When its client's present terms began. */
  began = 0;
  limit: number;
  waiters: Waiter[] = [];
  /** What was left outside this worker when it last asked. */
  #elsewhere = 0;
  #lowWater = 0;
  #wantsLease = false;
  #lastLeased = 0;
  #largestCost = 1;
  /** Some cost has depended on the response, and one such cost has been seen. */
  #openEnded = false;
  #costSeen = false;
  /** Little is left, and other workers are spending it too. */
  #contested = false;
  #refusesAbove = 0;
  #refusesUntil = 0;
  /** Since when calls have waited for other workers' units: reserved ones, and spare ones. Neither wait starts over. */
  #starvedSince = 0;
  #recallingSince = 0;
  /** Units came back after the last claim was made, so its answer may be too gloomy. */
  #returned = false;
  #recountAt = 0;
  #tally: Tally | undefined;

  constructor(
    private readonly owner: CounterOwner,
    readonly id: string,
    readonly ends: number,
    readonly budget: Budget,
    /** Carried from window to window. Zero for a caller that may never come back, whose first call leases nothing. */
    public leaseCalls = budget.each ? 0 : FIRST_LEASE_CALLS,
  ) {
    this.limit = budget.limit;
  }

  get remaining(): number {
    return Math.max(0, this.#elsewhere + this.free);
  }

  get idle(): boolean {
    return !this.leased && this.reserved === 0 && this.spent === 0 && this.waiters.length === 0;
  }

  /** The store said lately that there is no room for `units`. */
  refuses(units: number, now: number): boolean {
    return now < this.#refusesUntil && Math.max(units, 1) > this.#refusesAbove;
  }

  /** A lease was granted against the old limit, so it goes back. */
  setLimit(limit: number): void {
    this.limit = limit;
    this.#refusesUntil = 0;
    if (this.leased) this.surrender();
  }

  /** Meanwhile the client may have used units that this counter never saw. */
  resume(began: number): void {
    this.began = began;
    this.#recountAt = 0;
    if (this.leased) this.surrender();
  }

  take(units: number): void {
    this.free -= units;
    this.reserved += units;
    if (this.free < this.#lowWater) this.#runLow();
  }

  /** Takes `units` once the store has granted them. Zero takes nothing, but needs some budget left. */
  wait(units: number, open: boolean, now: number): Promise<Outcome> {
    this.#openEnded ||= open;
    return new Promise((resolve) => {
      this.#wantsLease = true;
      this.waiters.push({ units, open, since: now, informed: false, resolve });
      if (open && this.#contested) setTimeout(() => this.owner.claimSoon(this), REPORT_MS);
      else this.owner.claimSoon(this);
    });
  }

  /** Ends a call that took `taken` and cost `cost`. */
  settle(taken: number, cost: number): void {
    this.#costSeen = true;
    if (cost > 0) {
      this.spent = Math.min(this.spent + cost, Number.MAX_SAFE_INTEGER);
      this.#tally ??= new Tally(spendKey(this.id, this.ends), this.ends);
      this.owner.outbox.add(this.#tally, cost);
      if (cost > this.#largestCost) this.#largestCost = cost;
    }
    this.reserved -= Math.min(taken, cost);
    if (cost < taken) this.giveBack(taken - cost);
    if (cost <= taken) return;
    this.free -= cost - taken;
    this.#openEnded = true;
    if (this.free < Math.max(this.#lowWater, this.leased ? this.#largestCost : 0)) this.#runLow();
  }

  giveBack(units: number): void {
    if (units === 0) return;
    this.reserved -= units;
    this.free += units;
    this.#refusesUntil = 0;
    this.#returned = true;
    if (!this.leased) this.surrender();
  }

  /** Gives every spare unit back. */
  surrender(): void {
    this.#dropLease();
    this.owner.claimSoon(this);
  }

  claim(now: number): Claim {
    // An open-ended call can cost as much as any before it, so a lease that could not cover one is no use.
    const step = this.#openEnded ? this.#largestCost : 1;
    if (this.waiters.length > 0 || this.free < step) this.#dropLease();
    this.#elsewhere += Math.min(this.free, 0);
    this.free = Math.max(this.free, 0);
    this.#returned = false;
    let [need, least, most] = [0, 0, 0];
    for (const waiter of this.waiters) {
      waiter.informed = now - waiter.since >= REPORT_MS || now < waiter.since;
      if (this.#awaitsReports(waiter)) continue;
      const units = Math.max(waiter.units, 1);
      need += units;
      least = least === 0 ? units : Math.min(least, units);
      most = Math.max(most, units);
    }
    const want = this.#wantsLease && (this.#costSeen || !this.#openEnded) ? this.#nextLease(now, least) : 0;
    this.#wantsLease = false;
    const { id: counter, ends, limit, free: spare } = this;
    const committed = this.reserved + this.spent;
    const ledger = now >= this.#recountAt ? recountOf(this.budget, ends, this.began) : undefined;
    const smallest = SMALLEST_LEASE_CALLS * step;
    return { counter, ends, limit, ledger, committed, spare, need, least, most, want, smallest };
  }

  /** Serves or refuses waiting calls. Those that are left in `waiters` should ask again shortly. */
  receive(claim: Claim, grant: Grant, now: number): void {
    if (claim.limit !== this.limit) {
      this.surrender();
      return;
    }
    if (claim.ledger && now > this.began + ARRIVING_MS) this.#recountAt = now + RECOUNT_MS;
    this.free += grant.units;
    this.#elsewhere = grant.room + grant.othersSpare;
    this.#lowWater = 0;
    this.#contested = grant.tight && grant.shared;
    if (grant.units > 0 || grant.othersHeld === 0) this.#starvedSince = 0;
    if (grant.units > 0 || grant.othersSpare === 0) this.#recallingSince = 0;
    const unserved = this.waiters.filter((waiter) => !this.#serve(waiter));
    this.waiters = unserved.filter((waiter) => this.#keepsWaiting(waiter, grant, now));

    const spare = spareOf(claim, grant);
    this.leased = !grant.tight && spare > 0;
    if (this.leased) {
      this.nearEnd = grant.room < 100 * (claim.spare + grant.units);
      this.#lowWater = Math.max(0, Math.floor(this.free / 2));
    }
    if (this.free < 0 || (!this.leased && this.free + spare > 0)) this.surrender();
  }

  abandonWaiters(): void {
    for (const waiter of this.waiters.splice(0)) waiter.resolve('unreachable');
  }

  #awaitsReports({ open, informed }: Waiter): boolean {
    return open && this.#contested && !informed;
  }

  #serve(waiter: Waiter): boolean {
    if (this.#awaitsReports(waiter) || this.free < Math.max(waiter.units, 1)) return false;
    this.take(waiter.units);
    waiter.resolve('taken');
    return true;
  }

  #keepsWaiting(waiter: Waiter, { room, othersHeld, othersSpare }: Grant, now: number): boolean {
    if (this.#awaitsReports(waiter)) return true;
    const units = Math.max(waiter.units, 1);
    const available = room + this.free;
    // The call came, or units came back, after the claim had left.
    if (units <= available || (this.#returned && now - waiter.since < RECALL_PATIENCE_MS)) {
      this.owner.claimSoon(this);
      return true;
    }
    const recallable = available + othersSpare;
    let patientUntil = 0;
    if (units <= recallable) {
      this.#recallingSince ||= now;
      patientUntil = Math.min(this.#recallingSince, waiter.since) + RECALL_PATIENCE_MS;
    } else if (units <= available + othersHeld) {
      this.#starvedSince ||= now;
      patientUntil = Math.min(this.#starvedSince, waiter.since) + RETURN_PATIENCE_MS;
    }
    if (now < Math.min(patientUntil, this.ends)) return true;
    // A cheaper call may fit in what others have spare, unless a recall has just failed to bring that back.
    this.#refusesAbove = Math.max(units > recallable ? recallable : available, 0);
    this.#refusesUntil =
      othersHeld > 0 ? now + CONTESTED_MS : this.budget.kind === 'balance' ? now + TOP_UP_MS : this.ends;
    waiter.resolve('refused');
    return false;
  }

  /** Asks for more before the lease runs out, so that a busy client never waits. */
  #runLow(): void {
    this.#lowWater = 0;
    this.#wantsLease = true;
    this.owner.claimSoon(this);
  }

  #dropLease(): void {
    this.#elsewhere += Math.max(this.free, 0);
    this.free = Math.min(this.free, 0);
    this.#lowWater = 0;
    this.leased = false;
  }

  #nextLease(now: number, cost: number): number {
    const lasted = now - this.#lastLeased;
    if (lasted < 2000) this.leaseCalls = Math.min(this.leaseCalls * 4, MOST_LEASE_CALLS);
    else if (lasted > 15_000 && this.#lastLeased > 0) this.leaseCalls = Math.floor(this.leaseCalls / 4);
    if (this.#lastLeased > 0) this.leaseCalls = Math.max(this.leaseCalls, FIRST_LEASE_CALLS);
    this.#lastLeased = now;
    return this.leaseCalls * Math.max(this.#largestCost, cost);
  }
}
