// A regular expression of jq's on the linear engine, for the texts on which Oniguruma is known to give the same answers.
import { LRUCache } from 'lru-cache';
import { type Regex, regexOf, type Spans, UnsupportedRegex } from '../../../regex/regex.js';
import { Unsupported } from '../../tokens.js';
import { handOver, payForText, type Run, spend } from '../run.js';
import { type Options, type Translation, translate } from './oniguruma.js';

const MAX_SOURCE_LENGTH = 500;
const TRANSLATING_STEPS = 100;
const NOT_ASCII = /[^\0-\x7f]/;

/**
 * The engines have different editions of Unicode. A test shows that they agree on the classes and cases of these blocks,
 * less a few characters: the Latin, Greek, Cyrillic, Hebrew, Arabic, Devanagari, Thai and East Asian scripts, punctuation,
 * symbols and emoji.
 */
export const UNSETTLED =
  // biome-ignore lint/suspicious/noMisleadingCharacterClass: these are the ends of ranges
  /[^\0-\xb1\xb4-\xb8\xba\xbb\xbf-\u0293\u0296-\u0344\u0346-\u0362\u0370-\u052f\u0590-\u06ff\u0900-\u097f\u0e00-\u0e7f\u1e00-\u200b\u200e-\u2bff\u3000-\u30ff\u4e00-\u9fff\uac00-\ud7a3\ufe00-\ufe0f\uff00-\ufffd\u{1f1e6}-\u{1faff}]/u;

/** Characters that are one with several others, or with an ASCII letter, when case is ignored. ß is judged apart. */
export const FOLDS_ODDLY = /[\u0130\u0131\u0149\u017f\u01f0\u0390\u03b0\u1e96-\u1e9e\u1f50-\u1fff\u212a]/;

export class Pattern {
  readonly names: Translation['names'];
  readonly isGlobal: boolean;
  readonly #translation: Translation;
  readonly #options: Options;
  readonly #skipsEmpty: boolean;
  readonly #isComputed: boolean;
  readonly #forAscii: Regex;
  #forAny: Regex | undefined;

  /** `run` pays for a pattern that was computed. Throws Unsupported. */
  constructor(
    private readonly source: string,
    flags: string,
    run?: Run,
  ) {
    if (!/^[gixnsp]*$/.test(flags)) throw new Unsupported(`the regular expression flags ${JSON.stringify(flags)}`);
    if (source.length > MAX_SOURCE_LENGTH) throw new Unsupported('a regular expression this long');
    this.#isComputed = run !== undefined;
    this.isGlobal = flags.includes('g');
    this.#skipsEmpty = flags.includes('n');
    this.#options = { ignoreCase: flags.includes('i'), extended: flags.includes('x'), dotAll: flags.includes('p') };
    this.#translation = translate(source, this.#options, true);
    this.names = this.#translation.names;
    if (this.#translation.ignoreCase && (FOLDS_ODDLY.test(source) || UNSETTLED.test(source) || source.includes('ß'))) {
      throw new Unsupported(`ignoring case in ${JSON.stringify(source)}`);
    }
    this.#forAscii = compiled(this.#translation, run);
  }

  #regexFor(text: string, run: Run): Regex {
    payForText(run, text.length);
    const { usesTables, ignoreCase } = this.#translation;
    if (!(usesTables || ignoreCase) || !NOT_ASCII.test(text)) return this.#forAscii;
    spend(run, text.length >> 1);
    const foldsOddly = ignoreCase && (FOLDS_ODDLY.test(text) || (text.includes('ß') && /s.*s|\\x/is.test(this.source)));
    if (foldsOddly || UNSETTLED.test(text)) handOver('text that a regular expression may read differently');
    // A pattern that is written out makes this once, and no caller can add to those.
    this.#forAny ??= attempt(() =>
      compiled(translate(this.source, this.#options, false), this.#isComputed ? run : undefined),
    );
    return this.#forAny;
  }

  test(text: string, run: Run): boolean {
    return this.#skipsEmpty ? this.matches(text, run).length > 0 : this.#regexFor(text, run).test(text, run);
  }

  /** The first match, or with the flag `g` all of them. */
  matches(text: string, run: Run): Spans[] {
    const regex = this.#regexFor(text, run);
    const first = this.isGlobal ? undefined : regex.find(text, 0, run);
    const found = this.isGlobal ? regex.findAll(text, run) : first ? [first] : [];
    spend(run, found.length * (4 + this.names.length));
    // After an empty match jq moves on by one byte, which may be into a character.
    const hasEmpty = found.some(([start, end]) => start === end);
    if (hasEmpty && (this.#skipsEmpty || (this.isGlobal && NOT_ASCII.test(text)))) handOver('an empty match');
    return found;
  }
}

function compiled({ source, ignoreCase }: Translation, run?: Run): Regex {
  try {
    return regexOf(source, ignoreCase ? 'iu' : 'u', run);
  } catch (error) {
    if (!(error instanceof UnsupportedRegex || error instanceof SyntaxError)) throw error;
    throw new Unsupported('a regular expression this large');
  }
}

/** At run time, where a pattern may be a caller's text and so is not named. */
function attempt<T>(make: () => T): T {
  try {
    return make();
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
    return handOver('an unusual regular expression');
  }
}

const computed = new LRUCache<string, Pattern>({ max: 200 });

export function computedPattern(source: string, flags: string, run: Run): Pattern {
  payForText(run, 64 + source.length + flags.length);
  const key = `${flags.length} ${flags}${source}`;
  let pattern = computed.get(key);
  if (!pattern) {
    spend(run, source.length * TRANSLATING_STEPS);
    pattern = attempt(() => new Pattern(source, flags, run));
    computed.set(key, pattern);
  }
  return pattern;
}
