// Admits a call against all of its budgets at once, and settles it.
import type { HeaderList } from '../http/headers.js';
import { Problem } from '../http/problem.js';
import type { Bill } from './bill.js';
import type { Counter, Outcome } from './counter.js';
import { type Gate, rateHeaders, secondsUntil } from './gate.js';
import type { Account, Admission, Caller, Estimate } from './meter.js';

const NO_HEADERS: HeaderList = [];
const ONE_REQUEST: Estimate = { units: 1, open: false };
const RETRY_SOON = { headers: ['retry-after', '1'] };
const UNAVAILABLE = new Problem('store_unavailable', 'Your limits cannot be checked just now.', RETRY_SOON);
const CROWDED = new Problem('overloaded', 'The gateway is counting too many callers at once.', RETRY_SOON);

/** Keeps what is stored a whole number that adds up exactly, whatever an expression gave. */
const wholeUnits = (units = 0): number => (units > 0 ? Math.min(Math.ceil(units), Number.MAX_SAFE_INTEGER) : 0);

/** What one call has of one budget. */
interface Hold {
  readonly gate: Gate;
  readonly counter: Counter;
  readonly units: number;
  readonly open: boolean;
  readonly next: Hold | undefined;
}

const isLeased = ({ gate, counter, units }: Hold, now: number): boolean =>
  (units === 0 ? counter.free > 0 : counter.free >= units) && now < gate.link.validUntil;

/** The limit with the least left; of two such, the one that resets later. */
function headersFor(holds: Hold | undefined, now: number): HeaderList {
  let nearest: Counter | undefined;
  for (let hold = holds; hold; hold = hold.next) {
    const { gate, counter } = hold;
    // Without the store or a lease, what remains is not known.
    if (gate.metric >= 0 || (gate.link.down && !counter.leased)) continue;
    if (!nearest || (counter.remaining - nearest.remaining || nearest.ends - counter.ends) < 0) nearest = counter;
  }
  return nearest ? rateHeaders(nearest.limit, nearest.remaining, secondsUntil(nearest.ends, now)) : NO_HEADERS;
}

/** Of several refusals, the caller needs to hear the one that lasts longest. */
function refusalOf(refused: readonly Hold[], now: number): Problem {
  const retryAt = ({ gate, counter, units }: Hold) => gate.retryAt(counter, units);
  const { gate, counter, units } = refused.reduce((worst, hold) => (retryAt(hold) > retryAt(worst) ? hold : worst));
  return gate.refusal(counter, units, now);
}

class AdmittedCall implements Admission {
  readonly headers: HeaderList;

  constructor(
    private readonly bills: readonly Bill[],
    private readonly holds: Hold | undefined,
    private readonly at: number,
  ) {
    this.headers = headersFor(holds, at);
  }

  settle(units: readonly number[]): void {
    for (let hold = this.holds; hold; hold = hold.next) {
      const { metric } = hold.gate;
      hold.counter.settle(hold.units, metric < 0 ? 1 : wholeUnits(units[metric]));
    }
    for (let i = 0; i < this.bills.length; i++) {
      const cost = wholeUnits(units[i]);
      if (cost > 0) this.bills[i]?.charge(cost, this.at);
    }
  }

  cancel(): void {
    for (let hold = this.holds; hold; hold = hold.next) hold.counter.giveBack(hold.units);
  }
}

const UNPAID = new Problem('payment_required', 'An invoice is overdue. Calls resume once it is paid.');

export const OVERDUE_ACCOUNT: Account = {
  admit() {
    throw UNPAID;
  },
};

export class LeasedAccount implements Account {
  constructor(
    private readonly gates: readonly Gate[],
    /** One for each of the account's metrics. */
    private readonly bills: readonly Bill[],
  ) {}

  admit(caller: Caller, estimates: readonly Estimate[]): Admission | Promise<Admission> {
    const now = Date.now();
    let holds: Hold | undefined;
    let leased = true;
    for (const gate of this.gates) {
      const estimate = gate.metric < 0 ? ONE_REQUEST : estimates[gate.metric];
      const counter = gate.counterFor(caller, now);
      if (!counter) {
        if (gate.link.down && gate.failsOpen) continue;
        throw gate.link.down ? UNAVAILABLE : CROWDED;
      }
      const units = wholeUnits(estimate?.units);
      const open = estimate?.open ?? false;
      // A call that is known to be free passes a limit that is used up.
      if (units === 0 && !open) continue;
      holds = { gate, counter, units, open, next: holds };
      leased &&= isLeased(holds, now);
    }
    if (!leased) return this.#admitShort(holds, now);
    for (let hold = holds; hold; hold = hold.next) hold.counter.take(hold.units);
    return new AdmittedCall(this.bills, holds, now);
  }

  /** Some lease falls short. What can be refused without asking the store is, before anything is taken. */
  #admitShort(holds: Hold | undefined, now: number): Promise<Admission> {
    const all: Hold[] = [];
    for (let hold = holds; hold; hold = hold.next) all.push(hold);
    const short = all.filter((hold) => !isLeased(hold, now));
    const refused = short.filter(({ counter, units }) => counter.refuses(units, now));
    if (refused.length > 0) throw refusalOf(refused, now);
    if (short.some(({ gate }) => gate.link.down && !gate.failsOpen)) throw UNAVAILABLE;

    const acquire = async (hold: Hold): Promise<Outcome> => {
      const { gate, counter, units, open } = hold;
      if (short.includes(hold) && !gate.link.down) {
        const outcome = await counter.wait(units, open, now);
        if (outcome !== 'unreachable' || !gate.failsOpen) return outcome;
      }
      counter.take(units);
      return 'taken';
    };
    return Promise.all(all.map(acquire)).then((outcomes) => {
      if (outcomes.every((outcome) => outcome === 'taken')) return new AdmittedCall(this.bills, holds, now);
      for (const { counter, units } of all.filter((_, i) => outcomes[i] === 'taken')) counter.giveBack(units);
      const refused = all.filter((_, i) => outcomes[i] === 'refused');
      throw refused.length > 0 ? refusalOf(refused, Date.now()) : UNAVAILABLE;
    });
  }
}
