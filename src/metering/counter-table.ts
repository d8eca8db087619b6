import { type Budget, counterId, windowOf } from './budget.js';
import { Counter, type CounterOwner } from './counter.js';

/** Counters of single addresses or subjects. Past the first number they are evicted early; the second is a hard cap. */
const CROWDED = 20_000;
const FULL = 100_000;
/** An unused lease goes back after this long; sooner where others may need it and leasing it again is cheap. */
const IDLE_MS = 30_000;
const IDLE_NEAR_END_MS = 1500;
const FEW_COUNTERS = 200;

/** The counters that one worker has in memory for one store. */
export class CounterTable {
  readonly #counters = new Map<string, Counter>();
  #perCaller = 0;

  constructor(private readonly owner: CounterOwner) {}

  all(): Iterable<Counter> {
    return this.#counters.values();
  }

  get(id: string): Counter | undefined {
    return this.#counters.get(id);
  }

  /** The counter of the current window. `previous` is that of the window before, if it was in use. */
  current(budget: Budget, now: number, previous: Counter | undefined): Counter {
    const window = windowOf(budget, now);
    const id = counterId(budget, window);
    const leaseCalls = previous && now - previous.lastUsed < IDLE_NEAR_END_MS ? previous.leaseCalls : undefined;
    return this.get(id) ?? this.#add(new Counter(this.owner, id, window.ends, budget, leaseCalls));
  }

  /** Undefined if it is new and the table is full. */
  ofCaller(budget: Budget, id: string, ends: number): Counter | undefined {
    const known = this.get(id);
    if (known || this.#perCaller >= FULL) return known;
    this.#perCaller++;
    return this.#add(new Counter(this.owner, id, ends, budget));
  }

  /** Forgets counters that have ended or hold nothing. Gives the leases that have been idle for too long. */
  sweep(now: number, isClaiming: (counter: Counter) => boolean): Counter[] {
    const crowded = this.#perCaller > CROWDED;
    const few = this.#counters.size <= FEW_COUNTERS;
    const unused: Counter[] = [];
    for (const counter of this.#counters.values()) {
      if (now >= counter.ends) {
        if (counter.waiters.length === 0) this.#drop(counter);
        continue;
      }
      const patience =
        crowded && counter.budget.each ? 500 : few && counter.leased && counter.nearEnd ? IDLE_NEAR_END_MS : IDLE_MS;
      if (now - counter.lastUsed < patience) continue;
      if (counter.leased) unused.push(counter);
      else if (counter.idle && !isClaiming(counter)) this.#drop(counter);
    }
    return unused;
  }

  #add(counter: Counter): Counter {
    this.#counters.set(counter.id, counter);
    return counter;
  }

  #drop(counter: Counter): void {
    counter.dropped = true;
    this.#counters.delete(counter.id);
    if (counter.budget.each) this.#perCaller--;
  }
}
