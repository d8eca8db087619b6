// One run inside QuickJS: from the scope as JSON to an Outcome as JSON.
import type { Destination } from '../../expression.js';
import type { Kit } from './kit.js';
import type { installLongNumbers } from './long-numbers.js';

type Result = string | boolean | undefined;

export interface Outcome {
  result?: Result;
  error?: string;
  /** The error is that this root's `.json` was read. */
  notJson?: string;
}

export interface Run {
  /** The text of a function that takes the scope and the exact operators, and gives the program as a function. */
  program: string;
  destination: Destination;
}

export function runProgram(
  { ask, define, parse }: Kit,
  { program, destination }: Run,
  input: string,
  long: ReturnType<typeof installLongNumbers> | undefined,
): string {
  const { stringify } = JSON;
  const [toText, Pending] = [String, Promise];
  define(JSON, {
    parse(value: unknown, reviver?: () => unknown) {
      const text = `${value}`;
      const marked = ask<string | null>('inspect', text);
      return marked !== null && long ? long.parseMarked(marked, reviver) : parse(text, reviver);
    },
  });
  function resultOf(value: unknown): Result {
    if (value instanceof Pending) throw 'the expression gave a promise, and nothing can be awaited';
    if (destination === 'condition') return !!value;
    if (typeof value === 'string' && destination !== 'json') return value;
    if (value === null && destination !== 'json' && destination !== 'body') return undefined;
    const json = typeof value === 'bigint' ? toText(value) : stringify(value);
    if (json === undefined && destination === 'body') throw 'the expression gave no value for the body';
    return json;
  }
  const refusals: [root: string, error: Error][] = [];
  try {
    const scope = long ? long.parseMarked(input) : parse(input);
    for (const root of ask<string[]>('notJson')) {
      const error = new SyntaxError(`${root}.json is read, and that body is not JSON`);
      refusals.push([root, error]);
      Object.defineProperty(scope[root], 'json', {
        get() {
          throw error;
        },
        set(value) {
          Object.defineProperty(this, 'json', { value, writable: true });
        },
      });
    }
    // biome-ignore lint/security/noGlobalEval: this is QuickJS's eval. Called indirectly, it shows the program no name here.
    const value = globalThis.eval(program)(scope, long?.exact)();
    return stringify({ __proto__: null, result: resultOf(value) });
  } catch (error) {
    let message = 'an exception';
    try {
      message = toText(error);
    } catch {}
    return stringify({
      __proto__: null,
      error: message,
      notJson: refusals.find((refusal) => refusal[1] === error)?.[0],
    });
  }
}
