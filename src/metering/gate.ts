import { createHash } from 'node:crypto';
import { Problem } from '../http/problem.js';
import { type Budget, counterId, windowOf } from './budget.js';
import type { Counter } from './counter.js';
import type { Link } from './link.js';
import type { Caller } from './meter.js';

const PLAIN = /^[\w.@|:-]{1,64}$/;

/** Text that is long, or that a store might refuse, is stored as its hash. */
const storable = (text: string): string =>
  PLAIN.test(text) ? text : `#${createHash('sha256').update(text, 'utf16le').digest('base64url')}`;

const nameOf = ({ ip, subject }: Caller, each: Budget['each']): string =>
  each === 'ip' || subject === undefined ? storable(ip) : `=${storable(subject)}`;

export const secondsUntil = (time: number, now: number): number => Math.max(1, Math.ceil((time - now) / 1000));

export const rateHeaders = (limit: number, remaining: number, reset: number): string[] => [
  'ratelimit-limit',
  `${limit}`,
  'ratelimit-remaining',
  `${remaining}`,
  'ratelimit-reset',
  `${reset}`,
];

/** One budget that an account's calls must fit. */
export class Gate {
  #counter: Counter | undefined;
  #prefix = '';
  #ends = 0;

  constructor(
    readonly budget: Budget,
    /** The index of the metric that it holds; -1 for a policy's limit, which holds requests. */
    readonly metric: number,
    readonly link: Link,
    /** Calls pass when it has no lease and the store is down. */
    readonly failsOpen: boolean,
    /** For a hard limit: when the client's present terms began. */
    private readonly began = 0,
  ) {}

  /** Undefined if memory has no room for one more caller. */
  counterFor(caller: Caller, now: number): Counter | undefined {
    const { budget } = this;
    let counter = this.#counter;
    if (budget.each) {
      if (now >= this.#ends) {
        const window = windowOf(budget, now);
        this.#prefix = `${counterId(budget, window)}/`;
        this.#ends = window.ends;
      }
      counter = this.link.counters.ofCaller(budget, this.#prefix + nameOf(caller, budget.each), this.#ends);
      if (!counter) return undefined;
    } else if (!counter || counter.dropped || now >= counter.ends) {
      counter = this.link.counters.current(budget, now, counter);
      this.#counter = counter;
    }
    if (counter.limit !== budget.limit) counter.setLimit(budget.limit);
    if (counter.began < this.began) counter.resume(this.began);
    counter.lastUsed = now;
    return counter;
  }

  /** When the refused call could fit; infinite if waiting will not help. */
  retryAt(counter: Counter, units: number): number {
    return Math.max(units, 1) > this.budget.limit ? Number.POSITIVE_INFINITY : counter.ends;
  }

  refusal(counter: Counter, units: number, now: number): Problem {
    const { kind, title, limit } = this.budget;
    const seconds = secondsUntil(counter.ends, now);
    const headers = kind === 'rate' ? rateHeaders(limit, 0, seconds) : [];
    if (Number.isFinite(this.retryAt(counter, units))) headers.push('retry-after', `${seconds}`);
    const detail =
      units > 1 ? `${title} has too little left for this call, which needs ${units}.` : `${title} is used up.`;
    return new Problem(kind === 'rate' ? 'rate_limited' : 'quota_exceeded', detail, { headers });
  }
}
