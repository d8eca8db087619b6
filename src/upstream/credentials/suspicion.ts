// Whether a 401 is about the token or about the call. Backends say it for both, and issuers ration tokens.

/** So many refusals in quick succession are each worth a new token, and one more each minute. */
const MOST_CREDITS = 4;
const CREDIT_MS = 60_000;
/** Without a credit, a token is blamed only if nothing has been accepted with it for this long. */
const PATIENCE_MS = { least: 5000, most: 30_000 };

export class Suspicion {
  /** When the credits were, or will have been, all used up. */
  private emptyAt = Number.NEGATIVE_INFINITY;
  private patienceMs = PATIENCE_MS.least;
  private learnt = false;

  /** Whether to replace a token that was last known good at `provenAt`. A yes is counted. */
  blames(provenAt: number): boolean {
    const now = Date.now();
    const emptyAt = Math.max(this.emptyAt, now - MOST_CREDITS * CREDIT_MS) + CREDIT_MS;
    if (emptyAt > now && now - provenAt < this.patienceMs) return false;
    this.emptyAt = Math.min(emptyAt, now);
    this.learnt = false;
    return true;
  }

  /** A call that a new token did not help shows a backend that refuses good ones. */
  learn(helped: boolean): void {
    if (!helped) this.emptyAt = Date.now();
    // Many calls are tried again with one new token.
    if (this.learnt) return;
    this.learnt = true;
    this.patienceMs = helped ? PATIENCE_MS.least : Math.min(this.patienceMs * 2, PATIENCE_MS.most);
  }
}
