// What a worker (a "shard") says to the store that holds the counters of its limits, and what it hears back.

/** A row of the ledger. The client was on `terms` from `began`; `since` and `zone` are its calendar. */
export type Bucket = [
  client: string,
  metric: string,
  terms: string,
  at: number,
  ends: number,
  began: number,
  since: number,
  zone: string,
];

export type Charge = [...Bucket, units: number];

/** From a journal of format 1. */
export type OldCharge = [client: string, metric: string, at: number, since: number, units: number];

export type TermsRow = [id: string, body: string];

/** Units taken from one window of one limit. */
export type Spend = [counter: string, ends: number, units: number];

/** Applied at most once, however often it is sent. A shard sends its batches in order. */
export interface Batch {
  sequence: number;
  /** All that its charges name. */
  terms: TermsRow[];
  charges: Charge[];
  oldCharges: OldCharge[];
  spends: Spend[];
}

/** Whose usage a window of a hard limit holds. */
export interface Recount {
  client: string;
  metric: string;
  start: number;
  /** Names the run of windows that this is one of; null if they are whole hours. */
  series: string | null;
  /** The `began` of the rows that the shard now writes for them. */
  began: number;
}

/** Restates all that the shard holds of one counter, so it can be repeated safely, and may ask for more. */
export interface Claim {
  counter: string;
  ends: number;
  limit: number;
  /** For a hard limit: the counter first catches up with what the ledger has in its window. */
  ledger: Recount | undefined;
  /** Reserved by calls in flight, or spent and in no batch yet. Kept whatever the limit. */
  committed: number;
  /** Leased earlier and not yet used. Also kept. */
  spare: number;
  /** What all waiting calls need, and what the cheapest and the dearest of them do. */
  need: number;
  least: number;
  most: number;
  /** The lease it would like besides, and the smallest that is worth holding. */
  want: number;
  smallest: number;
}

export interface Grant {
  /** On top of what the claim kept. */
  units: number;
  /** What no shard has used or holds, after this grant. Negative once a limit is overshot or lowered. */
  room: number;
  /** Too little is left for leases: each call asks for its own units. */
  tight: boolean;
  othersHeld: number;
  /** The part of `othersHeld` that may be unused. */
  othersSpare: number;
  /** Other shards spend this counter too, and may have costs that they have yet to report. */
  shared: boolean;
}

/**
 * What the shard may leave unused. A grant that falls short of `need` serves at least one call, or as many as fit if
 * they all cost the same, and the rest of it may fit no other.
 */
export function spareOf({ spare, need, least, most }: Claim, { units }: Grant): number {
  if (units >= need) return spare + units - need;
  return spare + (least === most ? units % least : Math.max(0, units - least));
}

export interface Exchange {
  batch: Batch | undefined;
  claims: Claim[];
}

export interface CounterStore {
  /** Names the store in logs and metrics. */
  readonly name: string;
  /** Atomically applies the batch, then answers each claim. It also renews all of the shard's leases. */
  exchange(exchange: Exchange): Promise<Grant[]>;
  /** The counters of which this shard holds spare units that another one needs. */
  recalled(): Promise<string[]>;
  close(): Promise<void>;
}

/** How long a recall stands: long enough for every holder to look. */
export const RECALL_MS = 2000;
