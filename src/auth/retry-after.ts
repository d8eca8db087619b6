/** A mistaken or garbled value must not shut a working issuer out for long. */
const LONGEST_MS = 5 * 60_000;

/** How long a `Retry-After` header, in seconds or as a date, asks us to stay away. 0 if it says nothing usable. */
export function retryAfterMs(value: unknown): number {
  if (typeof value !== 'string') return 0;
  const wait = /^\d+$/.test(value.trim()) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  return wait > 0 ? Math.min(wait, LONGEST_MS) : 0;
}
