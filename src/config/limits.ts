/** Bounds on what one call may use. Each is a flag of `weir serve`. */
export interface Limits {
  /** A body that is read, before and after decoding. */
  bodyBytes: number;
  jsonDepth: number;
  headerBytes: number;
  expressionMs: number;
  expressionBytes: number;
  templateCharacters: number;
  templateExpressions: number;
  /** The default wait for an upstream's head, and between pieces of its body. */
  upstreamMs: number;
}

export const DEFAULT_LIMITS: Limits = {
  bodyBytes: 16 << 20,
  jsonDepth: 512,
  headerBytes: 32 << 10,
  expressionMs: 1000,
  expressionBytes: 256 << 20,
  templateCharacters: 200_000,
  templateExpressions: 100,
  upstreamMs: 30_000,
};

/** Per worker. The second thread takes over while a runaway expression holds the first. */
export const DEFAULT_POOL = { threads: 2, queue: 1024 };
