/** Longer than the 60 s after which most load balancers drop an idle connection, so that they close first. */
export const KEEP_ALIVE_MS = 75_000;

/** For a caller that has stopped sending or reading. */
export const STALL_MS = 60_000;
