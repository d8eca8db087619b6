// Regular expressions with JavaScript's syntax and answers, which pay for their work as they do it.
import { type AST, RegExpParser } from '@eslint-community/regexpp';
import { LRUCache } from 'lru-cache';
import { type Budget, spend } from '../expression.js';
import { comparisonsPerCharacter } from './bound.js';
import { splitsPair } from './characters.js';
import { assemble, type Program, UnsupportedRegex } from './program.js';
import { Search, type Spans } from './search.js';

export { type Spans, UnsupportedRegex };

const MAX_SOURCE_LENGTH = 4000;
const COMPARISONS_PER_STEP = 16;
const SEARCH_STEPS = 5;
/** Compiling asks the host about each ASCII character for each distinct class; a Unicode property takes it far longer. */
const COMPILING_STEPS = { character: 800, property: 20_000, instruction: 10 };

const parser = new RegExpParser({ ecmaVersion: 2024 });
const compiled = new LRUCache<string, Regex>({ max: 500, maxSize: 100_000, sizeCalculation: (regex) => regex.size });

/**
 * Of the flags, `i`, `m`, `s`, `u` and `y` count. With a budget, a pattern that is new is paid for.
 * Throws SyntaxError or UnsupportedRegex.
 */
export function regexOf(source: string, flags: string, budget: Budget = { steps: Infinity }): Regex {
  if (source.length > MAX_SOURCE_LENGTH) throw new UnsupportedRegex('a very large regular expression');
  const key = `${flags}/${source}`;
  spend(budget, SEARCH_STEPS + (source.length >> 2));
  const known = compiled.get(key);
  if (known) return known;
  const properties = source.match(/\\p\{/gi)?.length ?? 0;
  spend(budget, source.length * COMPILING_STEPS.character + properties * COMPILING_STEPS.property);
  const regex = new Regex(source, flags);
  compiled.set(key, regex);
  spend(budget, regex.size * COMPILING_STEPS.instruction);
  return regex;
}

const startsAtStart = ({ elements: [first] }: AST.Alternative) => first?.type === 'Assertion' && first.kind === 'start';

export class Regex {
  readonly groupCount: number;
  /** Of each group, the first one first. */
  readonly names: readonly (string | undefined)[];
  readonly size: number;
  readonly #program: Program;
  readonly #sticky: boolean;
  readonly #anchored: boolean;
  /** Only for a pattern that it is certain to search in linear time. */
  readonly #host: RegExp | undefined;
  readonly #stepsPerCharacter: number;

  constructor(source: string, flags: string) {
    const host = new RegExp(source, flags.includes('g') ? flags : `${flags}g`);
    if (flags.includes('v')) throw new UnsupportedRegex('a regular expression with the flag v');
    const pattern = parser.parsePattern(source, 0, source.length, { unicode: host.unicode });
    this.#program = assemble(pattern, flags);
    this.names = this.#program.names;
    this.groupCount = this.names.length;
    this.size = this.#program.instructions.length;
    this.#sticky = host.sticky;
    this.#anchored = !host.multiline && pattern.alternatives.every(startsAtStart);
    const comparisons = comparisonsPerCharacter(pattern);
    // The host can start an empty match between the halves of a character, which the language does not allow.
    const isSafe = comparisons !== undefined && !(host.unicode && !this.#program.openers);
    this.#host = isSafe && !this.#sticky && !this.#anchored ? host : undefined;
    this.#stepsPerCharacter = (comparisons ?? 0) / COMPARISONS_PER_STEP;
  }

  test(text: string, budget: Budget): boolean {
    const host = this.#hostFor(text, 0, budget);
    if (!host) return this.find(text, 0, budget) !== undefined;
    const found = host.test(text);
    this.#payFor(found ? host.lastIndex : text.length, budget);
    return found;
  }

  /** The first match that starts at or after `from`. */
  find(text: string, from: number, budget: Budget): Spans | undefined {
    return this.#find(new Search(this.#program, text, budget), text, from, budget);
  }

  /** As the flag `g` finds them: after an empty match, it moves on by a character. */
  findAll(text: string, budget: Budget): Spans[] {
    const search = new Search(this.#program, text, budget);
    const all: Spans[] = [];
    for (let spans = this.#find(search, text, 0, budget); spans; ) {
      all.push(spans);
      const end = spans[1] as number;
      const width = this.#program.unicode && splitsPair(text, end + 1) ? 2 : 1;
      spans = this.#find(search, text, end === spans[0] ? end + width : end, budget);
    }
    return all;
  }

  #find(search: Search, text: string, from: number, budget: Budget): Spans | undefined {
    if (from > text.length) return undefined;
    const host = this.#hostFor(text, from, budget);
    if (!host) {
      spend(budget, SEARCH_STEPS);
      return search.find(from, this.#anchored ? 0 : this.#sticky ? from : text.length);
    }
    const match = host.exec(text);
    this.#payFor((match ? host.lastIndex : text.length) - from, budget);
    if (!match) return undefined;
    return this.groupCount === 0 ? [match.index, host.lastIndex] : search.find(match.index, match.index);
  }

  /** The host cannot be stopped, so it is used only if searching all the rest could be paid for. */
  #hostFor(text: string, from: number, budget: Budget): RegExp | undefined {
    const host = this.#host;
    if (!host || (text.length - from) * this.#stepsPerCharacter > budget.steps) return undefined;
    host.lastIndex = from;
    return host;
  }

  #payFor(characters: number, budget: Budget): void {
    spend(budget, SEARCH_STEPS + Math.ceil(characters * this.#stepsPerCharacter));
  }
}
