import { LRUCache } from 'lru-cache';

const MAX_TOKENS = 20_000;
const MAX_CHARACTERS = 16 << 20;
const TAIL = 24;

/**
 * What is known about JWTs, bounded in number and size. An entry is found by the end of its signature and then compared
 * whole, because hashing a whole token would cost more than all the rest of a call's check.
 */
export class TokenCache<Entry extends { readonly token: string }> {
  readonly #entries = new LRUCache<string, Entry>({
    max: MAX_TOKENS,
    maxSize: MAX_CHARACTERS,
    sizeCalculation: ({ token }) => token.length,
  });

  /** `owner` keeps apart the entries of those who share the cache. */
  get(token: string, owner = ''): Entry | undefined {
    const entry = this.#entries.get(owner + token.slice(-TAIL));
    return entry?.token === token ? entry : undefined;
  }

  set(entry: Entry, owner = ''): void {
    this.#entries.set(owner + entry.token.slice(-TAIL), entry);
  }
}
