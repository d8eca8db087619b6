// Every builtin of the compiled tier that the prelude does not define, by name and arity.
import type { Ast, Node } from '../../parser.js';
import { Unsupported } from '../../tokens.js';
import { combine, type Operation } from '../combinators.js';
import type { Context } from '../context.js';
import { Failure, type Filter, isTruthy, single } from '../run.js';
import { COLLECTIONS } from './collections.js';
import { EDITING } from './editing.js';
import { ITERATION } from './iteration.js';
import { MATH } from './math.js';
import { REGEX } from './regex.js';
import { SORTING } from './sorting.js';
import { STRINGS } from './strings.js';

/** Builtins whose arguments are values. */
export type Operations = Record<string, Operation>;
/** Builtins that decide for themselves how to evaluate their arguments. */
export type Forms = Record<string, (context: Context, ...args: Ast[]) => Filter>;

export const ENV = single((_input, run) => run.readEnv(run.scope, run) ?? {});

const BASICS: Operations = {
  'empty/0': () => undefined,
  'not/0': (input) => !isTruthy(input),
  'env/0': ENV.single as Operation,
  'error/0': (input) => {
    throw new Failure(input);
  },
  'error/1': (_input, _run, message) => {
    throw new Failure(message);
  },
};

const OPERATIONS = new Map(Object.entries({ ...BASICS, ...COLLECTIONS, ...STRINGS, ...MATH }));
const FORMS = new Map(Object.entries({ ...ITERATION, ...SORTING, ...EDITING, ...REGEX }));

export function compileBuiltin({ name, args }: Node<'filter'>, context: Context): Filter {
  const form = FORMS.get(name);
  if (form) return form(context, ...args);
  const operation = OPERATIONS.get(name);
  if (!operation) throw new Unsupported(`the function ${name}`);
  // jq's native functions vary their last argument slowest, so an operation takes its arguments last first.
  const operands = args.toReversed().map((argument) => context.filter(argument));
  return combine(operands, operation);
}
