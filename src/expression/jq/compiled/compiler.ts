// Turns a syntax tree into closures. It is an allow-list: whatever is not named here is left to real jq.
import type { NormalBinaryOperator } from '@jq-tools/jq';
import { numberOf } from '../../../json/value.js';
import { Handover } from '../../expression.js';
import { type Ast, elseBranch, isAssignment, type Node, numberSource } from '../parser.js';
import { Unsupported } from '../tokens.js';
import { compileAssignment } from './assignment.js';
import { formatter } from './builtins/formats.js';
import { compileBuiltin, ENV } from './builtins/table.js';
import { combine, comma, constant, EMPTY, endingIn, IDENTITY, pipe } from './combinators.js';
import { compileArray, compileObject, compileString } from './construction.js';
import { Context, simpleBinding } from './context.js';
import { binding, branch, caught, guard, labelled, orElse, recurse } from './control.js';
import { compileForeach, compileReduce } from './loops.js';
import { negate, spellDecimal } from './numbers.js';
import { OPERATORS, type Operator } from './operators.js';
import { compilePath } from './paths.js';
import { compileRecursive } from './recursion.js';
import { type Failure, type Filter, fail, handOver, type Single, single, spend, stream } from './run.js';
import { compileStep, iterator, type Step } from './steps.js';
import { type Item, isNumber, isTruthy, open } from './value.js';

const itself = (item: Item) => item;
const TO_BOOLEAN = single(isTruthy);

/** Throws Unsupported. */
export function compileProgram(program: Ast): Filter {
  return new Context({ filter: compileFilter, path: compilePath }).filter(program);
}

function compileFilter(node: Ast, context: Context): Filter {
  switch (node.type) {
    case 'identity':
      return IDENTITY;
    case 'recursiveDescent':
      return stream(recurse(iterator(true).each));
    case 'null':
    case 'bool':
      return constant(node.value);
    case 'num':
      return compileNumber(node);
    case 'str':
      return compileString(node, context);
    case 'format':
      return formatter(node.name);
    case 'array':
      return compileArray(node, context);
    case 'object':
      return compileObject(node, context);
    case 'index':
    case 'slice':
    case 'iterator':
      return compileStep(node, false, context);
    case 'unary':
      return combine([context.filter(node.expr)], (_input, run, item) => {
        const value = open(item);
        if (typeof value !== 'number') spend(run, 30);
        return isNumber(value) ? negate(value) : fail();
      });
    case 'binary':
      return isAssignment(node) ? compileAssignment(node, context) : compileBinary(node, context);
    case 'if':
      return conditional(context.filter(node.cond), context.filter(node.then), context.filter(elseBranch(node)));
    case 'try':
      return node.short ? compileStep(node.body as Step, true, context) : compileTry(node, context);
    case 'reduce':
      return compileReduce(node, context);
    case 'foreach':
      return compileForeach(node, context);
    case 'var':
      return compileVariable(node.name, context);
    case 'varDeclaration':
      return compileBinding(node, context);
    case 'def': {
      const { body, inner } = context.define(node);
      return inner.filter(body);
    }
    case 'filter':
      return compileCall(node, context);
    case 'label': {
      const { slot, inner } = context.declare(`label ${node.value}`);
      return stream(labelled(slot, inner.filter(node.next).each));
    }
    case 'break': {
      const slot = context.slotOf(`label ${node.value}`);
      if (slot === undefined) throw new Unsupported(`the label ${node.value}`);
      return single((_input, run) => {
        throw run.variables[slot];
      });
    }
  }
}

function compileCall(node: Node<'filter'>, context: Context): Filter {
  const expanded = context.expand(node);
  if (expanded) return expanded.inner.filter(expanded.body);
  const meaning = context.resolve(node.name);
  if (!meaning) return compileBuiltin(node, context);
  return typeof meaning === 'function' ? meaning(node.args, context) : compileRecursive(node, meaning, context);
}

function compileNumber(node: Node<'num'>): Filter {
  try {
    return constant(numberOf(spellDecimal(numberSource(node))));
  } catch (error) {
    throw error instanceof Handover ? new Unsupported('a number of extreme size') : error;
  }
}

function compileBinary(node: Node<'binary'>, context: Context): Filter {
  const left = context.filter(node.left);
  const right = context.filter(node.right);
  switch (node.operator) {
    case '|':
      return pipe(left, right);
    case ',':
      return comma(left, right);
    case '//':
      return alternative(left, right);
    case 'and':
      return conditional(left, pipe(right, TO_BOOLEAN), constant(false));
    case 'or':
      return conditional(left, constant(true), pipe(right, TO_BOOLEAN));
    default:
      return operation(OPERATORS[node.operator as NormalBinaryOperator], left, right);
  }
}

function operation(operator: Operator, left: Filter, right: Filter): Filter {
  const { single: evaluate } = left;
  const operand = right.single && right.constants?.[0];
  if (!evaluate || operand === undefined) return combine([right, left], (_input, run, b, a) => operator(a, b, run));
  return single((input, run) => {
    spend(run, 1);
    const value = evaluate(input, run);
    return value === undefined ? undefined : operator(value, operand, run);
  });
}

function alternative(left: Filter, right: Filter): Filter {
  const [first, second] = [left.single, right.single];
  if (!first || !second) return stream(orElse(left.each, right.each, itself));
  return single((input, run) => {
    spend(run, 1);
    const value = first(input, run);
    return value !== undefined && isTruthy(value) ? value : second(input, run);
  });
}

function conditional(condition: Filter, whenTrue: Filter, whenFalse: Filter): Filter {
  const [test, yes, no] = [condition.single, whenTrue.single, whenFalse.single];
  if (!test || !yes || !no) return stream(branch(condition, whenTrue.each, whenFalse.each, itself));
  if (whenTrue === IDENTITY && whenFalse === EMPTY) {
    return single((input, run) => {
      spend(run, 1);
      const value = test(input, run);
      return value !== undefined && isTruthy(value) ? input : undefined;
    });
  }
  const choice =
    (first: Single, second: Single): Single =>
    (input, run) => {
      spend(run, 1);
      const value = test(input, run);
      if (value === undefined) return undefined;
      return isTruthy(value) ? first(input, run) : second(input, run);
    };
  const form = (name: 'written' | 'listed') =>
    (whenTrue[name] ?? whenFalse[name]) && choice(whenTrue[name] ?? yes, whenFalse[name] ?? no);
  return { ...single(choice(yes, no)), written: form('written'), listed: form('listed') };
}

function compileTry(node: Node<'try'>, context: Context): Filter {
  const body = context.filter(node.body);
  const handler = node.catch ? context.filter(node.catch) : EMPTY;
  const readsError = node.catch !== undefined && context.readsInput(node.catch);
  const errorOf = ({ value }: Failure): Item =>
    value === undefined && readsError ? handOver("a handler that reads one of jq's own errors") : (value ?? null);
  const [attempt, recover] = [body.single, handler.single];
  if (!attempt || !recover) {
    return stream(guard(body.each, (failure, run, emit) => handler.each(errorOf(failure), run, emit)));
  }
  return single((input, run) => {
    try {
      return attempt(input, run);
    } catch (thrown) {
      return recover(errorOf(caught(thrown, run)), run);
    }
  });
}

function compileVariable(name: string, context: Context): Filter {
  const slot = context.slotOf(name);
  if (slot !== undefined) return single((_input, run) => run.variables[slot] as Item);
  if (name === '$ENV') return ENV;
  throw new Unsupported(`the variable ${name}`);
}

function compileBinding(node: Node<'varDeclaration'>, context: Context): Filter {
  const parts = simpleBinding(node);
  const { slot, inner } = context.declare(parts.variable);
  const source = context.filter(parts.source);
  const body = inner.filter(parts.body);
  const { single: evaluate } = source;
  if (!evaluate || !body.single) return stream(binding(source, slot, body.each, itself));
  return endingIn(body, (next) => (input, run) => {
    spend(run, 1);
    const value = evaluate(input, run);
    if (value === undefined) return undefined;
    run.variables[slot] = value;
    return next(input, run);
  });
}
