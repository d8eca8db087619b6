import type * as ES from 'estree';
import { spend } from '../../expression.js';
import { childrenOf } from '../analysis.js';
import { type Bind, bindingCode, declareName } from './bindings.js';
import { keysOf } from './members.js';
import { type Callback, type Unit, unsupported } from './unit.js';
import { type Code, doubt, type Frame, isDictionary, itemsOf, strictlyEqual } from './values.js';

/** How a statement ended; undefined if it ran to its end. A returned value is in the frame. */
type Exit = undefined | 'break' | 'continue' | 'return';
type Step = (frame: Frame) => Exit;

const NOTHING: Step = () => undefined;
const MAX_PARAMETERS = 4;

export const isFunction = (
  node: ES.Node | null | undefined,
): node is ES.ArrowFunctionExpression | ES.FunctionExpression =>
  node?.type === 'ArrowFunctionExpression' || node?.type === 'FunctionExpression';

export function functionCode(node: ES.Function, unit: Unit): Callback {
  if (node.async || node.generator) unsupported('an async function or a generator');
  if (node.params.length > MAX_PARAMETERS) unsupported(`a function of more than ${MAX_PARAMETERS} parameters`);
  const effects = unit.effects;
  const [{ binds, body }, steps] = unit.metered(() => ({
    binds: node.params.map((parameter) => bindingCode(parameter, unit)),
    body: node.body.type === 'BlockStatement' ? bodyCode(node.body.body, unit) : unit.expression(node.body),
  }));
  const [first, second, third, fourth] = binds;
  return {
    pure: unit.effects === effects,
    call(frame, a, b, c, d) {
      spend(frame, steps);
      first?.(frame, a);
      second?.(frame, b);
      third?.(frame, c);
      fourth?.(frame, d);
      return body(frame);
    },
  };
}

/** The body of a function, or the whole program. */
export function bodyCode(statements: ES.Statement[], unit: Unit): Code {
  const [first] = statements;
  const only = statements.length === 1 && first?.type === 'BlockStatement' ? first.body : statements;
  if (only.length === 1 && only[0]?.type === 'ReturnStatement' && only[0].argument)
    return unit.expression(only[0].argument);

  const outer = unit.hoisted;
  const hoisted: number[] = [];
  unit.hoisted = hoisted;
  const run = sequence(
    statements.map((node) =>
      node.type === 'FunctionDeclaration' ? helperStep(node.id, node, unit) : stepOf(node, unit),
    ),
  );
  unit.hoisted = outer;
  return (frame) => {
    for (const slot of hoisted) frame.slots[slot] = undefined;
    return run(frame) === 'return' ? frame.returned : undefined;
  };
}

/** The name becomes callable only once the body is compiled, which rules out recursion. */
function helperStep(name: ES.Identifier, node: ES.Function, unit: Unit): Step {
  const variable = unit.analysis.variables.get(name);
  if (variable?.defs.length !== 1) unsupported(`two declarations of ${name.name}`);
  unit.helpers.set(variable, functionCode(node, unit));
  return NOTHING;
}

function sequence(steps: Step[]): Step {
  if (steps.length <= 1) return steps[0] ?? NOTHING;
  return (frame) => {
    for (const step of steps) {
      const exit = step(frame);
      if (exit) return exit;
    }
    return undefined;
  };
}

function effectStep(code: Code): Step {
  return (frame) => void code(frame);
}

/** The allow-list of statements. */
function stepOf(node: ES.Statement, unit: Unit): Step {
  unit.charge(1);
  switch (node.type) {
    case 'EmptyStatement':
      return NOTHING;
    case 'ExpressionStatement':
      return effectStep(unit.expression(node.expression));
    case 'BlockStatement':
      return sequence(node.body.map((statement) => stepOf(statement, unit)));
    case 'VariableDeclaration':
      return sequence(node.declarations.map((declarator) => declaratorStep(declarator, node.kind, unit)));
    case 'ReturnStatement': {
      const value = node.argument ? unit.expression(node.argument) : NOTHING;
      return (frame) => {
        frame.returned = value(frame);
        return 'return';
      };
    }
    case 'IfStatement': {
      const test = unit.expression(node.test);
      const whenTrue = stepOf(node.consequent, unit);
      const whenFalse = node.alternate ? stepOf(node.alternate, unit) : NOTHING;
      return (frame) => (test(frame) ? whenTrue(frame) : whenFalse(frame));
    }
    case 'SwitchStatement':
      return switchStep(node, unit);
    case 'ForStatement':
    case 'WhileStatement':
      return loopStep(node, unit);
    case 'ForOfStatement':
    case 'ForInStatement':
      return iterationStep(node, unit);
    case 'BreakStatement':
      return () => 'break';
    case 'ContinueStatement':
      return () => 'continue';
    // Every error is a handover, so the handler would only ever run on QuickJS.
    case 'TryStatement':
      if (node.finalizer) unsupported('finally');
      if (node.handler && declaresFunction(node.handler)) unsupported('a function declaration in a block');
      return stepOf(node.block, unit);
    case 'ThrowStatement':
      return () => doubt('it throws');
    case 'FunctionDeclaration':
      return unsupported('a function declaration in a block');
    default:
      return unsupported(node);
  }
}

const declaresFunction = (node: ES.Node): boolean =>
  node.type === 'FunctionDeclaration' || childrenOf(node).some(declaresFunction);

function declaratorStep({ id, init }: ES.VariableDeclarator, kind: ES.VariableDeclaration['kind'], unit: Unit): Step {
  if (id.type === 'Identifier' && kind === 'const' && isFunction(init)) return helperStep(id, init, unit);
  if (id.type === 'Identifier' && kind === 'var' && !init) {
    declareName(id, unit);
    return NOTHING;
  }
  const value = init ? unit.expression(init) : NOTHING;
  const bind = bindingCode(id, unit);
  return (frame) => void bind(frame, value(frame));
}

function switchStep(node: ES.SwitchStatement, unit: Unit): Step {
  const discriminant = unit.expression(node.discriminant);
  const tests = node.cases.map(({ test }) => test && unit.expression(test));
  const bodies = node.cases.map(({ consequent }) => {
    // A later case could be entered with such a variable in scope but not initialised.
    if (consequent.some((statement) => statement.type === 'VariableDeclaration' && statement.kind !== 'var')) {
      unsupported('a declaration in a case that has no braces');
    }
    return sequence(consequent.map((statement) => stepOf(statement, unit)));
  });
  const fallback = tests.findIndex((test) => !test);
  return (frame) => {
    const value = discriminant(frame);
    const matched = tests.findIndex((test) => test && strictlyEqual(value, test(frame), frame));
    for (let i = matched === -1 ? fallback : matched; i !== -1 && i < bodies.length; i++) {
      const exit = bodies[i]?.(frame);
      if (exit) return exit === 'break' ? undefined : exit;
    }
    return undefined;
  };
}

function loopStep(node: ES.ForStatement | ES.WhileStatement, unit: Unit): Step {
  const { init, update } = node.type === 'ForStatement' ? node : { init: null, update: null };
  const start = !init
    ? NOTHING
    : init.type === 'VariableDeclaration'
      ? stepOf(init, unit)
      : effectStep(unit.expression(init));
  const [{ test, body, next }, steps] = unit.metered(() => ({
    test: node.test ? unit.expression(node.test) : () => true,
    body: stepOf(node.body, unit),
    next: update ? unit.expression(update) : NOTHING,
  }));
  unit.charge(steps);
  return (frame) => {
    for (start(frame); test(frame); next(frame)) {
      spend(frame, steps);
      const exit = body(frame);
      if (exit === 'return') return exit;
      if (exit === 'break') break;
    }
    return undefined;
  };
}

function iterationStep(node: ES.ForOfStatement | ES.ForInStatement, unit: Unit): Step {
  const declarator = node.left.type === 'VariableDeclaration' ? node.left.declarations[0] : undefined;
  if (!declarator || declarator.init) unsupported('a loop that does not declare its variable');
  const source = unit.expression(node.right);
  const [[bind, body], steps] = unit.metered((): [Bind, Step] => [
    bindingCode(declarator.id, unit),
    stepOf(node.body, unit),
  ]);
  const overKeys = node.type === 'ForInStatement';
  return (frame) => {
    const object = source(frame);
    for (const item of overKeys ? keysOf(object, frame) : itemsOf(object, frame)) {
      spend(frame, steps);
      if (overKeys && !(isDictionary(object) && Object.hasOwn(object, item as string))) doubt();
      bind(frame, item);
      const exit = body(frame);
      if (exit === 'return') return exit;
      if (exit === 'break') break;
    }
    return undefined;
  };
}
