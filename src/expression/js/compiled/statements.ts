import type { Variable } from 'eslint-scope';
import type * as ES from 'estree';
import type { Analysis } from '../analysis.js';
import { effectCode } from './assignments.js';
import { bindingCode } from './bindings.js';
import { testCode } from './conditions.js';
import { strictlyEqual } from './conversions.js';
import { caught, raise } from './errors.js';
import { functionCode } from './functions.js';
import { iterationStep, loopStep } from './loops.js';
import { type Target, type Unit, unsupported } from './unit.js';
import type { Frame, HeldCode } from './values.js';

/** How a statement ended: undefined if it ran to its end, RETURN with the value in the frame, or a Target's exit. */
export type Exit = number | undefined;
export type Step = (frame: Frame) => Exit;

const RETURN = 1;
export const NOTHING = () => undefined;

/** The body of a function or of the whole program, whose scope the caller has entered. Only the program's result is lazy. */
export function bodyCode(owner: ES.Node, statements: ES.Statement[], unit: Unit): HeldCode {
  const functions = declaredFunctions(owner, statements, unit);
  const others = statements.filter((statement) => statement.type !== 'FunctionDeclaration');
  let last: ES.Statement | undefined = others.at(-1);
  while (last?.type === 'BlockStatement' && last.body.length === 1) last = last.body[0];
  const result = last?.type === 'ReturnStatement' ? last.argument : undefined;
  const steps = [...functions, ...(result ? others.slice(0, -1) : others).map((node) => stepOf(node, unit))];
  const [run, value] = [sequence(steps), resultCode(result, unit)];
  if (steps.length === 0) return value;
  return (frame) => (run(frame) === RETURN ? frame.returned : value(frame));
}

function resultCode(node: ES.Node | null | undefined, unit: Unit): HeldCode {
  if (!node) return NOTHING;
  return unit.atTopLevel ? unit.held(node) : unit.expression(node);
}

/** They are made before any statement of their block runs. */
function declaredFunctions(owner: ES.Node, statements: ES.Statement[], unit: Unit): Step[] {
  const declared = unit.locals.scopesOf(owner).flatMap((scope) => scope.variables);
  return statements
    .filter((node) => node.type === 'FunctionDeclaration')
    .map((node) => {
      const { name } = node.id;
      const variable = declared.findLast((candidate) => candidate.name === name);
      if (!(variable && isOfFunction(variable)) && isNamedOutsideBlocks(name, unit.analysis))
        unsupported(`a function in a block that shares the name ${name}`);
      const [store, make] = [unit.locals.declare(variable, false), functionCode(node, unit)];
      return (frame) => void store(frame, make(frame));
    });
}

const isOfFunction = ({ scope }: Variable) => scope.type === 'function';

/** Outside strict mode, a function in a block is also assigned to the variable of its name outside the block. */
function isNamedOutsideBlocks(name: string, { scopes, globals }: Analysis): boolean {
  const isOther = (variable: Variable) => isOfFunction(variable) || variable.defs[0]?.type !== 'FunctionName';
  return (
    globals.some((global) => global.name === name) ||
    scopes.some(({ variables }) => variables.some((variable) => variable.name === name && isOther(variable)))
  );
}

export function sequence(steps: Step[]): Step {
  const [first = NOTHING, second] = steps;
  if (!second) return first;
  if (steps.length === 2) return (frame) => first(frame) ?? second(frame);
  return (frame) => {
    for (let i = 0; i < steps.length; i++) {
      const exit = (steps[i] as Step)(frame);
      if (exit !== undefined) return exit;
    }
    return undefined;
  };
}

export function scopeEntry(node: ES.Node, unit: Unit): Step[] {
  const effects = unit.locals.entry(node);
  unit.charge(effects.length);
  return effects as Step[];
}

const listSteps = (statements: ES.Statement[], unit: Unit) =>
  statements.flatMap((node) => (node.type === 'FunctionDeclaration' ? [] : [stepOf(node, unit)]));

/** The allow-list of statements. */
export function stepOf(node: ES.Statement, unit: Unit, labels: string[] = []): Step {
  unit.charge(1);
  switch (node.type) {
    case 'EmptyStatement':
      return NOTHING;
    case 'ExpressionStatement':
      return effectCode(node.expression, unit);
    case 'BlockStatement':
      return sequence([
        ...scopeEntry(node, unit),
        ...declaredFunctions(node, node.body, unit),
        ...listSteps(node.body, unit),
      ]);
    case 'VariableDeclaration':
      return sequence(node.declarations.map((declarator) => declaratorStep(declarator, node.kind, unit)));
    case 'ReturnStatement': {
      const value = resultCode(node.argument, unit);
      return (frame) => {
        frame.returned = value(frame);
        return RETURN;
      };
    }
    case 'IfStatement': {
      const test = testCode(node.test, unit);
      const whenTrue = stepOf(node.consequent, unit);
      if (!node.alternate) return (frame) => (test(frame) ? whenTrue(frame) : undefined);
      const whenFalse = stepOf(node.alternate, unit);
      return (frame) => (test(frame) ? whenTrue(frame) : whenFalse(frame));
    }
    case 'SwitchStatement':
      return breakable(labels, 'switch', unit, () => switchStep(node, unit));
    case 'ForStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
      return breakable(labels, 'loop', unit, (target) => loopStep(node, target, unit));
    case 'ForOfStatement':
    case 'ForInStatement':
      return breakable(labels, 'loop', unit, (target) => iterationStep(node, target, unit));
    case 'LabeledStatement': {
      const all = [...labels, node.label.name];
      if (/^(For|While|DoWhile|Labeled)/.test(node.body.type)) return stepOf(node.body, unit, all);
      return breakable(all, 'block', unit, () => stepOf(node.body, unit));
    }
    case 'BreakStatement':
    case 'ContinueStatement':
      return jumpStep(node, unit);
    case 'TryStatement':
      return tryStep(node, unit);
    case 'ThrowStatement': {
      const value = unit.expression(node.argument);
      return (frame) => raise(value(frame), frame);
    }
    default:
      return unsupported(node);
  }
}

function breakable(labels: string[], kind: Target['kind'], unit: Unit, compile: (target: Target) => Step): Step {
  const breaks = RETURN + 1 + 2 * unit.targets.length;
  const target = { labels, kind, breaks, continues: breaks + 1 };
  unit.targets.push(target);
  const step = compile(target);
  unit.targets.pop();
  return (frame) => {
    const exit = step(frame);
    return exit === breaks ? undefined : exit;
  };
}

/** The parser has checked that there is a target, in the same function. */
function jumpStep({ type, label }: ES.BreakStatement | ES.ContinueStatement, unit: Unit): Step {
  const breaks = type === 'BreakStatement';
  const target = unit.targets.findLast(({ labels, kind }) =>
    label ? labels.includes(label.name) : kind === 'loop' || (breaks && kind === 'switch'),
  ) as Target;
  const exit = breaks ? target.breaks : target.continues;
  return () => exit;
}

function declaratorStep({ id, init }: ES.VariableDeclarator, kind: ES.VariableDeclaration['kind'], unit: Unit): Step {
  if (kind === 'var' && !init) return NOTHING;
  const isLazy = init && /^(Member|Call|Conditional)Expression$|^Identifier$/.test(init.type);
  const value = !init ? NOTHING : isLazy ? unit.held(init) : unit.expression(init);
  const bind = bindingCode(id, unit, isLazy ? 'held' : 'value');
  return (frame) => void bind(frame, value(frame));
}

function switchStep(node: ES.SwitchStatement, unit: Unit): Step {
  const discriminant = unit.expression(node.discriminant);
  const statements = node.cases.flatMap(({ consequent }) => consequent);
  const enter = sequence([...scopeEntry(node, unit), ...declaredFunctions(node, statements, unit)]);
  const tests = node.cases.map(({ test }) => test && unit.expression(test));
  const bodies = node.cases.map(({ consequent }) => sequence(listSteps(consequent, unit)));
  const fallback = tests.findIndex((test) => !test);
  return (frame) => {
    const value = discriminant(frame);
    enter(frame);
    const matched = tests.findIndex((test) => test && strictlyEqual(value, test(frame), frame));
    for (let i = matched === -1 ? fallback : matched; i !== -1 && i < bodies.length; i++) {
      const exit = (bodies[i] as Step)(frame);
      if (exit !== undefined) return exit;
    }
    return undefined;
  };
}

/** A handover is no exception of the program's: `caught` throws it on, past both `catch` and `finally`. */
function tryStep({ block, handler, finalizer }: ES.TryStatement, unit: Unit): Step {
  let step = stepOf(block, unit);
  if (handler) {
    const enter = sequence(scopeEntry(handler, unit));
    const bind = handler.param && bindingCode(handler.param, unit, 'value');
    const body = stepOf(handler.body, unit);
    step = guarded(step, (frame, error) => {
      const value = caught(error);
      enter(frame);
      bind?.(frame, value);
      return body(frame);
    });
  }
  if (!finalizer) return step;
  const finish = stepOf(finalizer, unit);
  const attempt = step;
  return (frame) => {
    let failure: unknown;
    const exit = guarded(attempt, (_, error) => {
      caught(error);
      failure = error;
      return undefined;
    })(frame);
    const { returned } = frame;
    const override = finish(frame);
    if (override !== undefined) return override;
    if (failure) throw failure;
    frame.returned = returned;
    return exit;
  };
}

function guarded(attempt: Step, recover: (frame: Frame, error: unknown) => Exit): Step {
  return (frame) => {
    const { slots, depth } = frame;
    try {
      return attempt(frame);
    } catch (error) {
      frame.slots = slots;
      frame.depth = depth;
      return recover(frame, error);
    }
  };
}
