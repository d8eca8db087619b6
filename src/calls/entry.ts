/** A finished call, as the gateway hands it to the log. It has no query, header or body. */
export interface FinishedCall {
  requestId: string;
  client: string | undefined;
  api: string | undefined;
  endpoint: string | undefined;
  method: string;
  path: string;
  status: number;
  /** Set when Weir itself refused or failed the call. `reason` must already be free of secrets. */
  code: string | undefined;
  reason: string | undefined;
  durationMs: number;
  /** `units[i]` were charged of `metrics[i]`. Both are read at once and not kept. */
  metrics: readonly { readonly label: string }[];
  units: readonly number[];
}

export interface StoredCall extends FinishedCall {
  /** When it ended: milliseconds × 1000, plus its place among its worker's calls of that millisecond. */
  stamp: number;
}

export const STAMPS_PER_MS = 1000;

/** A call as the API gives it. */
export interface CallEntry {
  at: string;
  requestId: string;
  client: string | null;
  api: string | null;
  endpoint: string | null;
  method: string;
  path: string;
  status: number;
  code: string | null;
  reason: string | null;
  durationMs: number;
  charges: Record<string, number>;
}

export const entryOf = (call: StoredCall): CallEntry => ({
  at: new Date(Math.floor(call.stamp / STAMPS_PER_MS)).toISOString(),
  requestId: call.requestId,
  client: call.client ?? null,
  api: call.api ?? null,
  endpoint: call.endpoint ?? null,
  method: call.method,
  path: call.path,
  status: call.status,
  code: call.code ?? null,
  reason: call.reason ?? null,
  durationMs: call.durationMs,
  charges: Object.fromEntries(call.metrics.map(({ label }, i) => [label, call.units[i] ?? 0])),
});

export const isError = (status: number) => status >= 400;
