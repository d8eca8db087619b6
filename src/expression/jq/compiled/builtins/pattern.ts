// The regular expressions that mean the same to JavaScript as to jq's Oniguruma, and whose cost has a known bound.
import { spend } from '../../../expression.js';
import { Unsupported } from '../../tokens.js';
import { handOver, type Run } from '../run.js';

const ESCAPE = String.raw`\\[dDwWsSnt^$\\.*+?()[\]{}|/]`;
const CLASS_MEMBER = String.raw`[a-zA-Z\d]-[a-zA-Z\d]|${ESCAPE}|\\-|[\w !"#$%'()*+,./:;<=>?@{|}~]`;
const ATOM = String.raw`${ESCAPE}|\[\^?(?:${CLASS_MEMBER})+?-?\]|[\w !"#%&',\-./:;<=>@~]`;
/** Only single characters repeat, never groups: that is what keeps backtracking polynomial. */
const PIECE = new RegExp(
  String.raw`(?:${ATOM})(?<repeat>[*+?]\??|\{\d{1,2}(?:,\d{0,2})?\})?|\((?:\?:|\?<[a-zA-Z]\w*>)?|[)|^$]`,
  'y',
);
const MAX_SOURCE_LENGTH = 200;
/** Oniguruma's classes and case folding know all of Unicode, and its `$` matches before a final line break. */
const DEPENDS_ON_UNICODE = /\\[dws]/i;
const NOT_PRINTABLE_ASCII = /[^\t\n -~]/;
const LINE_BREAK = /[\n\r\u2028\u2029]/;

export class Pattern {
  private readonly regex: RegExp;
  private readonly needsAscii: boolean;
  private readonly needsOneLine: boolean;
  /** At most this many ways to match at one place, not counting the open-ended repeats. */
  private choices = 1;
  private repeats = 0;
  private readonly isAnchored: boolean;

  /** Throws Unsupported. */
  constructor(source: string, ignoreCase: boolean) {
    const unsupported = new Unsupported(`the regular expression ${JSON.stringify(source)}`);
    if (source.length > MAX_SOURCE_LENGTH) throw unsupported;
    const pieces: string[] = [];
    let repeat = '';
    for (PIECE.lastIndex = 0; PIECE.lastIndex < source.length; ) {
      const match = PIECE.exec(source);
      if (!match) throw unsupported;
      pieces.push(match[0]);
      repeat = match.groups?.repeat ?? '';
      if (/^[*+]|,\}/.test(repeat)) this.repeats++;
      else if (repeat.includes(',')) this.choices *= 1 + Number(/(\d+)\}/.exec(repeat)?.[1]);
      else if (repeat.startsWith('?') || match[0] === '|') this.choices *= 2;
      if (repeat.startsWith('{')) this.choices *= 1 + Number.parseInt(repeat.slice(1), 10);
    }
    try {
      this.regex = new RegExp(source, ignoreCase ? 'giu' : 'gu');
    } catch {
      throw unsupported;
    }
    this.choices *= 1 + pieces.length;
    this.isAnchored = pieces[0] === '^' && !pieces.includes('|');
    this.needsAscii = ignoreCase || DEPENDS_ON_UNICODE.test(source);
    this.needsOneLine = pieces.some((piece) => /^[.^$]/.test(piece));
    // A repeat that ends the pattern has nothing after it to fail, so it never backtracks.
    if (/^[*+]/.test(repeat)) this.repeats--;
  }

  /** Pays for the worst case, then finds the first match or all of them. */
  matches(text: string, all: boolean, run: Run): RegExpExecArray[] {
    const size = text.length + 1;
    spend(run, 10 + size / 4 + (this.choices * size ** (this.repeats + (this.isAnchored ? 0 : 1))) / 16);
    if ((this.needsAscii && NOT_PRINTABLE_ASCII.test(text)) || (this.needsOneLine && LINE_BREAK.test(text))) {
      handOver('text that a regular expression may read differently');
    }
    const found: RegExpExecArray[] = [];
    this.regex.lastIndex = 0;
    for (let match = this.regex.exec(text); match; match = all ? this.regex.exec(text) : null) {
      if (all && match[0] === '') handOver('an empty match');
      spend(run, 10);
      found.push(match);
    }
    return found;
  }
}
