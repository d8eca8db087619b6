// A worker with one counter against a real store, on a clock that the test sets.
import { Counter } from '#weir/metering/counter';
import { Outbox } from '#weir/metering/outbox';
import { SqlCounters } from '#weir/store/sql-counters';

/** What `LeasedAccount` and `Link` do with one counter, a step at a time. */
export class Worker {
  outbox = new Outbox(undefined);
  #claimDue = false;
  #claim;
  #grant;

  constructor(shard, world) {
    this.world = world;
    this.store = new SqlCounters(async () => world.database, shard, 60_000);
    this.counter = new Counter(this, world.id, Number.MAX_SAFE_INTEGER, { kind: 'quota', limit: world.limit });
  }

  get busy() {
    return this.#claimDue || this.#claim || this.counter.waiters.length > 0;
  }

  claimSoon() {
    this.#claimDue = true;
  }

  async call(units) {
    const { counter, world } = this;
    if (counter.free >= units) counter.take(units);
    else if (counter.refuses(units, world.now) || (await counter.wait(units, false, world.now)) === 'refused') {
      return world.refused.push(units);
    }
    counter.settle(units, units);
    world.spent += units;
  }

  /** A whole exchange, all at the time `now`. */
  async exchangeAt(now) {
    this.world.now = now;
    this.claimSoon();
    for (let i = 0; i < 3; i++) await this.step();
  }

  /** A claim leaves, or reaches the store, or its answer comes back. */
  async step() {
    const { counter, store, world } = this;
    if (this.#grant) {
      counter.receive(this.#claim, this.#grant, world.now);
      this.#claim = this.#grant = undefined;
    } else if (this.#claim) {
      [this.#grant] = await store.exchange({ batch: undefined, claims: [this.#claim] });
    } else if (this.busy) {
      this.#claimDue = false;
      this.#claim = counter.claim(world.now);
    } else if (counter.leased && (await store.recalled()).includes(world.id)) counter.surrender();
  }
}
