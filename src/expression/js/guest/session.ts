// The host's side of one run on QuickJS.
import { randomUUID } from 'node:crypto';
import { Body } from '../../../body/body.js';
import type { Limits } from '../../../config/limits.js';
import { JsonError } from '../../../json/error.js';
import { isLong } from '../../../json/numbers.js';
import type { Expression } from '../../expression.js';
import type { Scope } from '../../scope.js';
import { notJsonRoots, scopeJson } from '../../views.js';
import { keepLine } from '../host/names.js';
import { SERVICES, type Service } from './services.js';

const LONE_SURROGATE = /\p{Surrogate}/gu;
const MANY_DIGITS = /\d[\d.]{15}/;
const LONG_TOKEN = /[:,[ ]-?\d[\d.]{15}/;
const QUOTE_OR_NUMBER = /"|-?\d[\d.eE+-]*/g;
const QUOTE_OR_ESCAPE = /["\\]/g;

export class Session {
  /** Stands before the digits of a long number. No text from outside can know it, and so pass for one. */
  readonly mark = `long-${randomUUID()}:`;
  /** The scope as JSON. */
  readonly input: string;
  logged: string[] = [];
  /** The program has parsed a long number without having been prepared for one. */
  mustRestart = false;
  #isExact: boolean;
  readonly #services: Record<string, Service>;

  /** Throws JsonError. */
  constructor(
    expression: Expression,
    scope: Scope,
    private readonly limits: Limits,
  ) {
    // The text crosses as UTF-8, which has no place for half a character.
    const json = scopeJson(scope, expression.reads, limits).replace(LONE_SURROGATE, (half) =>
      JSON.stringify(half).slice(1, -1),
    );
    const marked = this.#marked(json);
    this.input = marked ?? json;
    // One inside a body's text is likely to be parsed, and being ready for it spares beginning again.
    this.#isExact = marked !== null || (expression.spec.source.includes('parse') && LONG_TOKEN.test(json));
    const notJson = notJsonRoots(expression, scope, limits);
    this.#services = {
      ...SERVICES,
      notJson: () => notJson,
      inspect: (text) => this.#inspect(text),
      logs: () => scope.log !== undefined,
      log: (line) => keepLine(this.logged, line),
    };
  }

  /** Gives whether the program must be the one that makes room for long numbers. */
  begin(): boolean {
    this.#isExact ||= this.mustRestart;
    this.mustRestart = false;
    this.logged = [];
    return this.#isExact;
  }

  /** From `[name, ...texts]` to `[value]`, or `[null, name, message]` for an error, as JSON. */
  serve(request: string): string {
    try {
      const [name = '', ...texts] = (JSON.parse(request) as unknown[]).map(String);
      if (!Object.hasOwn(this.#services, name)) throw new TypeError('there is no such function');
      // An answer can be several times as long as its question, and is made outside the engine's memory.
      if (name !== 'inspect' && request.length > this.limits.expressionBytes / 8)
        throw new RangeError('the text is too long');
      return JSON.stringify([this.#services[name]?.(...texts)]);
    } catch (error) {
      const { name, message } = error as Error;
      return JSON.stringify([null, name, message]);
    }
  }

  /** For `JSON.parse`: the text with its long numbers marked, or null if it has none. */
  #inspect(text: string): string | null {
    try {
      if (!new Body(text).isJson(this.limits.jsonDepth, { steps: Infinity })) return null;
    } catch (error) {
      throw error instanceof JsonError ? new RangeError(error.message) : error;
    }
    const marked = this.#marked(text);
    if (marked === null || this.#isExact) return marked;
    this.mustRestart = true;
    throw new Error('the run is begun again');
  }

  /** `json` must be valid. */
  #marked(json: string): string | null {
    if (!MANY_DIGITS.test(json)) return null;
    let marked = '';
    let copied = 0;
    QUOTE_OR_NUMBER.lastIndex = 0;
    for (let token = QUOTE_OR_NUMBER.exec(json); token; token = QUOTE_OR_NUMBER.exec(json)) {
      if (token[0] === '"') QUOTE_OR_NUMBER.lastIndex = endOfString(json, token.index + 1);
      else if (isLong(token[0])) {
        marked += `${json.slice(copied, token.index)}"${this.mark}${token[0]}"`;
        copied = QUOTE_OR_NUMBER.lastIndex;
      }
    }
    return copied === 0 ? null : marked + json.slice(copied);
  }
}

function endOfString(json: string, from: number): number {
  QUOTE_OR_ESCAPE.lastIndex = from;
  while (QUOTE_OR_ESCAPE.exec(json)?.[0] === '\\') QUOTE_OR_ESCAPE.lastIndex++;
  return QUOTE_OR_ESCAPE.lastIndex || json.length;
}
