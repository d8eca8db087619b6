import { type Budget, spend } from '../expression/expression.js';
import { JsonError, parseJson } from '../expression/json/parse.js';
import type { Json } from '../expression/json/value.js';
import { JSON_CHARACTERS_PER_STEP, payForParsed } from '../expression/measure.js';

/**
 * A decoded body. It keeps what has been parsed from it, so that several expressions share one parse.
 * Each method pays `budget` for a parse it has to make, and throws JsonError.
 */
export class Body {
  #exact: Json | undefined;
  #plain: unknown;
  #fault: JsonError | undefined;

  constructor(readonly text: string) {}

  /** As jq and templates see it. Shared: never to be modified. */
  exact(maxDepth: number, budget: Budget = { steps: Infinity }): Json {
    if (this.#exact === undefined) {
      this.#exact = this.#parse(budget, 2, () => parseJson(this.text, maxDepth));
    }
    return this.#exact;
  }

  /** As JavaScript's `JSON.parse` gives it. Shared: never to be modified. */
  plain(maxDepth: number, budget: Budget): unknown {
    if (this.#plain === undefined) {
      this.#plain = this.#parse(budget, 1, () => {
        const value: unknown = JSON.parse(this.text);
        payForParsed(value, maxDepth, budget);
        return value;
      });
    }
    return this.#plain;
  }

  /** Like `plain`, for a program that may modify the value: it leaves the cache, so no later reader can see it. */
  take(maxDepth: number, budget: Budget): unknown {
    const value = this.plain(maxDepth, budget);
    this.#plain = undefined;
    return value;
  }

  /** Whether it is one complete JSON value. Throws only when that is nested too deeply. */
  isJson(maxDepth: number, budget: Budget): boolean {
    return this.#plain !== undefined || ifJson(() => this.exact(maxDepth, budget)) !== undefined;
  }

  #parse<T>(budget: Budget, passes: number, parse: () => T): T {
    if (this.#fault) throw this.#fault;
    spend(budget, PARSE_STEPS + Math.ceil((this.text.length * passes) / JSON_CHARACTERS_PER_STEP));
    try {
      // Most text that is not JSON shows it at once, and an exception is dear.
      if (JSON_START.test(this.text)) return parse();
    } catch (error) {
      if (!(error instanceof SyntaxError || isSyntaxFault(error))) throw error;
    }
    this.#fault = NOT_JSON;
    throw NOT_JSON;
  }
}

const PARSE_STEPS = 30;
const JSON_START = /^[ \t\r\n]*(?:[[{"\d-]|true|false|null)/;
const NOT_JSON = new JsonError('the text is not valid JSON', 'syntax');

const isSyntaxFault = (error: unknown) => error instanceof JsonError && error.reason === 'syntax';

/** The result of a parse, or undefined if the text is not JSON. */
export function ifJson<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    if (isSyntaxFault(error)) return undefined;
    throw error;
  }
}
