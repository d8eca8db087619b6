// Every builtin of the compiled tier that the prelude does not define, by name and arity.
import type { Ast, Node } from '../../parser.js';
import { Unsupported } from '../../tokens.js';
import { type Combination, combine, EMPTY, IDENTITY } from '../combinators.js';
import type { Context } from '../context.js';
import { Failure, type Filter, type Run, single, spend } from '../run.js';
import { fromJsonText, toJsonText, toText } from '../text.js';
import { type Item, isTruthy, JsonObject, open, typeOf, type Value } from '../value.js';
import { COLLECTIONS, SIZES } from './collections.js';
import { DATES } from './dates.js';
import { EDITING } from './editing.js';
import { ENTRIES } from './entries.js';
import { ITERATION } from './iteration.js';
import { MATH } from './math.js';
import { REGEX } from './regex.js';
import { SORTING } from './sorting.js';
import { STRINGS } from './strings.js';

/** Takes its input and its arguments decoded. Gives undefined for no output. */
export type Operation = (input: Value, run: Run, ...operands: Value[]) => Item | undefined;
/** Builtins whose arguments are values. */
export type Operations = Record<string, Operation>;
/** Builtins that decide for themselves how to evaluate their arguments. */
export type Forms = Record<string, (context: Context, ...args: Ast[]) => Filter>;

export const ENV = single((_input, run) => run.readEnv(run.scope, run) ?? new JsonObject<Value>());

/** These decode no more than they need. */
const BASICS: Record<string, Combination> = {
  'not/0': (input) => !isTruthy(input),
  'type/0': typeOf,
  'tostring/0': (input, run) => (typeOf(input) === 'string' ? input : toText(input, run)),
  'fromjson/0': fromJsonText,
  'error/0': (input) => {
    throw new Failure(input);
  },
  'error/1': (_input, _run, message) => {
    throw new Failure(message);
  },
  ...SIZES,
};

const FILTERS: Forms = {
  'empty/0': () => EMPTY,
  'env/0': () => ENV,
  'tojson/0': () => ({ ...single(toJsonText), beforeJson: IDENTITY.single }),
};

function opening(operation: Operation): Combination {
  return (input, run, first, second) => {
    if (first === undefined) return operation(open(input), run);
    spend(run, 1);
    return operation(open(input), run, open(first), open(second ?? null));
  };
}

const OPERATIONS = new Map([
  ...Object.entries(BASICS),
  ...Object.entries({ ...COLLECTIONS, ...STRINGS, ...MATH, ...DATES }).map(
    ([name, each]) => [name, opening(each)] as const,
  ),
]);
const FORMS = new Map(Object.entries({ ...FILTERS, ...ITERATION, ...ENTRIES, ...SORTING, ...EDITING, ...REGEX }));

export function compileBuiltin({ name, args }: Node<'filter'>, context: Context): Filter {
  const form = FORMS.get(name);
  if (form) return form(context, ...args);
  const operation = OPERATIONS.get(name);
  if (!operation) throw new Unsupported(`the function ${name}`);
  // jq's native functions vary their last argument slowest, so an operation takes its arguments last first.
  const operands = args.toReversed().map((argument) => context.filter(argument));
  return combine(operands, operation);
}
