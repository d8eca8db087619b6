// What the host's own search will cost, worked out so that it can be paid for.
import { type Budget, spend } from './expression.js';

/** Pays for the worst case of looking for `needle` in `text`, which compares most of it at every position. */
export function payForSearch(budget: Budget, text: string, needle: string): void {
  spend(budget, (text.length >> 4) * (1 + (needle.length >> 4)));
}
