import { distance } from 'fastest-levenshtein';

export type FieldPath = readonly (string | number)[];

/** One thing wrong with a configuration. */
export interface Fault {
  path: FieldPath;
  message: string;
  /** Where in the field's text, for a fault inside an expression. */
  offset?: number;
  /** The fault is in the field's name rather than its value. */
  inKey?: boolean;
  /** Among warnings: it says how something runs, not that it is likely a mistake, so `--strict` lets it pass. */
  note?: boolean;
  /** An earlier release accepted this text. A configuration already stored with it still loads, and its calls fail. */
  onceAccepted?: string;
}

export function formatPath(path: FieldPath): string {
  return path.map((part, i) => (typeof part === 'number' ? `[${part}]` : i ? `.${part}` : part)).join('');
}

/** ` (did you mean "x"?)` for the closest candidate, or nothing when none is close. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  let best = '';
  let least = Math.max(2, Math.floor(word.length / 3)) + 1;
  for (const candidate of candidates) {
    const apart = distance(word.toLowerCase(), candidate.toLowerCase());
    if (apart < least && apart < candidate.length) [best, least] = [candidate, apart];
  }
  return best ? ` (did you mean "${best}"?)` : '';
}
