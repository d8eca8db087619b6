// What the gateway needs from metering. It works out quantities; the meter holds them against limits and records them.
import type { Metric, Policy } from '../config/schema/metering.js';
import type { ConfigUpdate, ServedClient } from '../config/update.js';
import type { HeaderList } from '../http/headers.js';

export interface AccountSpec {
  /** Undefined on an API with no client records; `by: client` limits then go by the caller's subject, else its address. */
  client: ServedClient | undefined;
  /** The caller's policy and the API's. A policy that is both counts once. */
  policies: readonly Policy[];
  /** Those of the product's metrics that this endpoint can charge. */
  metrics: readonly Metric[];
}

/** What one call is expected to cost in one metric. */
export interface Estimate {
  /** Reserved before forwarding: the known cost plus any `reserve`. */
  units: number;
  /** Part of the cost depends on the response, so the call needs some budget left even if `units` is 0. */
  open: boolean;
}

export interface Caller {
  readonly ip: string;
  /** The `sub` of its token, where there is no client record. */
  readonly subject: string | undefined;
}

/** Made once per caller and endpoint, and kept until either changes. Cheap to make, and needs no release. */
export interface Account {
  /**
   * Takes one request from every policy limit and `estimates[i]` from `metrics[i]`, or nothing at all.
   * Synchronous while leases last. Throws or rejects with a Problem.
   */
  admit(caller: Caller, estimates: readonly Estimate[]): Admission | Promise<Admission>;
}

/** Exactly one of `settle` and `cancel` is called, once. */
export interface Admission {
  /** `ratelimit-*` headers for the reply; empty when no policy applies. */
  readonly headers: HeaderList;
  /** The call reached an upstream: charges `units[i]` to `metrics[i]`, and gives back what was reserved beyond that. */
  settle(units: readonly number[]): void;
  /** The call reached no upstream: gives everything back. */
  cancel(): void;
}

export interface Meter {
  /** Hears of each change before any call is served under it. */
  configure?(update: ConfigUpdate): void;
  account(spec: AccountSpec): Account;
}
