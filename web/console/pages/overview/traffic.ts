// Rates and percentiles from the running totals of `GET /traffic`.

export interface Totals {
  requests: Record<'1xx' | '2xx' | '3xx' | '4xx' | '5xx', number>;
  /** `buckets[i]` counts the calls that took at most `bounds[i]` seconds. */
  latency: { count: number; buckets: number[] };
}

export interface Traffic {
  bounds: number[];
  points: (Totals & { at: string })[];
  apis: (Totals & { api: string })[];
}

export interface Span {
  served: number;
  refused: number;
  failed: number;
  calls: number;
  latency: Totals['latency'];
}

/** What happened since `before`. Totals fall when a worker restarts, which counts as no traffic rather than less. */
export function span(after: Totals, before?: Totals): Span {
  const gain = (pick: (totals: Totals) => number | undefined) =>
    Math.max(0, (pick(after) ?? 0) - ((before && pick(before)) ?? 0));
  const served = gain(({ requests }) => requests['1xx'] + requests['2xx'] + requests['3xx']);
  const refused = gain(({ requests }) => requests['4xx']);
  const failed = gain(({ requests }) => requests['5xx']);
  const buckets = after.latency.buckets.map((_, index) => gain(({ latency }) => latency.buckets[index]));
  return {
    served,
    refused,
    failed,
    calls: served + refused + failed,
    latency: { count: gain(({ latency }) => latency.count), buckets },
  };
}

/** Seconds, interpolated within a bucket as Prometheus does; undefined with no calls. */
export function percentile({ latency: { count, buckets } }: Span, bounds: number[], share: number): number | undefined {
  if (count === 0) return undefined;
  const rank = count * share;
  const index = buckets.findIndex((calls) => calls >= rank);
  if (index < 0) return bounds.at(-1);
  const [from = 0, to = 0, below = 0, within = 0] = [
    bounds[index - 1],
    bounds[index],
    buckets[index - 1],
    buckets[index],
  ];
  return from + ((to - from) * (rank - below)) / (within - below);
}

export const secondsBetween = (before: { at: string }, after: { at: string }) =>
  (Date.parse(after.at) - Date.parse(before.at)) / 1000;

/** Each stretch between two samples. A last one too short to give a fair rate joins the one before. */
export function intervals({ points }: Traffic) {
  const [previous, last] = points.slice(-2);
  const kept =
    points.length > 2 && previous && last && secondsBetween(previous, last) < 2.5 ? points.toSpliced(-2, 1) : points;
  return kept.flatMap((after, index) => {
    const before = kept[index - 1];
    return before ? { at: after.at, seconds: Math.max(1, secondsBetween(before, after)), ...span(after, before) } : [];
  });
}
