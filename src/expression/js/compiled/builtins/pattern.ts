// Regular expressions whose worst case can be worked out from their text, and so be paid for in advance.
import { spend } from '../../../expression.js';
import { unsupported } from '../unit.js';
import type { Frame } from '../values.js';

const ESCAPE = String.raw`\\[dDwWsStnrfv]|\\[^\w]|\\x[\da-fA-F]{2}|\\u00[0-7][\da-fA-F]`;
const ATOM = String.raw`${ESCAPE}|\\[bB]|\[(?:${ESCAPE}|[^\]\\])*\]|[^\\[\](){}|*+?]`;
const QUANTIFIER = String.raw`(?:[*+?]|\{(?<least>\d{1,4})(?<range>,(?<most>\d{0,4}))?\})\??`;
const TOKEN = new RegExp(String.raw`(?<quantifier>${QUANTIFIER})|\(\?:|\((?!\?)|[)|]|${ATOM}`, 'gy');

export class Pattern {
  readonly #regexp: RegExp;
  /** How many ways through the pattern there are, apart from its open-ended repeats. */
  #ways = 1;
  /** How many open-ended repeats can backtrack; each multiplies the work by the length of the text. */
  #repeats = 0;
  /** How many characters one way through can look at, apart from those repeats. */
  #width = 1;
  #anchored: boolean;

  /** Throws Unsupported for lookarounds, backreferences and repeated groups, whose cost has no such bound. */
  constructor(source: string, flags: string) {
    const tokens = [...source.matchAll(TOKEN)];
    const isUnderstood = tokens.reduce((length, [token]) => length + token.length, 0) === source.length;
    if (!isUnderstood || !/^[ -~]*$/.test(source) || !/^[gims]*$/.test(flags))
      unsupported('an advanced regular expression');
    this.#regexp = new RegExp(source, flags);
    this.#anchored = source.startsWith('^') && !flags.includes('m');
    const branches = [1];
    for (const [i, { 0: token, groups = {}, index }] of tokens.entries()) {
      if (token.startsWith('(')) branches.push(1);
      else if (token === ')') this.#ways *= branches.pop() as number;
      else if (token === '|') branches.push((branches.pop() as number) + 1);
      else if (!groups.quantifier) this.#width++;
      else if (tokens[i - 1]?.[0] === ')' && token[0] !== '?')
        unsupported('a regular expression with a repeated group');
      else this.#addQuantifier(token, groups, /^\)*$/.test(source.slice(index + token.length)));
    }
    this.#ways *= branches[0] as number;
    this.#anchored &&= branches[0] === 1;
  }

  /** Nothing can fail after a repeat that ends the pattern, so that one never backtracks. */
  #addQuantifier(
    token: string,
    { least = '0', range, most }: Record<string, string | undefined>,
    isLast: boolean,
  ): void {
    this.#width += Number(most || least);
    if (token[0] === '?') this.#ways *= 2;
    else if (most) this.#ways *= Number(most) - Number(least) + 1;
    else if ((range || token[0] !== '{') && !isLast) this.#repeats++;
  }

  /** The host's expression, once a search of the whole of `text` is paid for. */
  paidFor(text: string, frame: Frame): RegExp {
    const positions = text.length + 1;
    const comparisons = (this.#anchored ? 1 : positions) * this.#ways * positions ** this.#repeats * this.#width;
    spend(frame, 8 + Math.ceil((comparisons + positions) / 8));
    // A literal is a new object each time it is evaluated.
    this.#regexp.lastIndex = 0;
    return this.#regexp;
  }

  test(text: string, frame: Frame): boolean {
    return this.paidFor(text, frame).test(text);
  }
}
