// A program's own functions. Each is a closure of Weir's over the closures of its body, never a function of the host
// that the program could get hold of.
import type { Variable } from 'eslint-scope';
import type * as ES from 'estree';
import { spend } from '../../expression.js';
import { effectCode } from './assignments.js';
import { bindingCode } from './bindings.js';
import { isInline, methodOf } from './callbacks.js';
import { testCode } from './conditions.js';
import { isReassigned, Layout, type Store } from './locals.js';
import { bodyCode } from './statements.js';
import { type Unit, unsupported } from './unit.js';
import { type Builtin, type Call, Callable, type Code, doubt, type Frame } from './values.js';

/** Both engines have the stack for this many calls, each inside a callback. */
const MAX_DEPTH = 250;
const CALL_STEPS = 4;

export function functionCode(node: ES.Function & ES.Node, unit: Unit): Code {
  if (node.async || node.generator) unsupported('an async function or a generator');
  const { locals, atTopLevel } = unit;
  const outer = locals.current;
  const inline = isInline(node, unit.analysis.parents.get(node));
  const layout = inline ? outer : new Layout(node);
  locals.current = layout;
  unit.atTopLevel = false;
  const [parts, steps] = unit.metered(() => partsOf(node, unit));
  locals.current = outer;
  unit.atTopLevel = atTopLevel;
  if (inline) {
    const callable = callableFor(parts, steps);
    return () => callable;
  }
  unit.charge(CALL_STEPS * 3 + layout.captured.length);
  const cells = layout.captured.map((variable) => locals.slotOf(variable));
  const bare = callableFor(parts, steps + CALL_STEPS + (layout.size >> 1));
  return closureCode(bare, layout, cells, parts.self);
}

/** Gives each call its own slots. An exception leaves them in place, for `try` to put back. */
function closureCode({ call, apply }: Callable, layout: Layout, cellSlots: number[], selfSlot: number): Code {
  const { size } = layout;
  const places = layout.captured.map((variable) => layout.slotOf(variable));
  return (maker) => {
    const cells = cellSlots.map((slot) => maker.slots[slot]);
    const enter = (frame: Frame) => {
      if (++frame.depth > MAX_DEPTH) doubt(`calls are nested more than ${MAX_DEPTH} deep`);
      const callers = frame.slots;
      const slots = new Array(size);
      for (let i = 0; i < cells.length; i++) slots[places[i] as number] = cells[i];
      if (selfSlot >= 0) slots[selfSlot] = self;
      frame.slots = slots;
      return callers;
    };
    const self: Callable = new Callable(
      (frame, count, a, b, c, d) => {
        const callers = enter(frame);
        const result = call(frame, count, a, b, c, d);
        frame.slots = callers;
        frame.depth--;
        return result;
      },
      (frame, args) => {
        const callers = enter(frame);
        const result = apply(frame, args);
        frame.slots = callers;
        frame.depth--;
        return result;
      },
    );
    return self;
  };
}

interface Parts {
  entry: ((frame: Frame) => void)[];
  /** Where a named function expression is put for its own use; -1 if nowhere. */
  self: number;
  parameters: Store[];
  /** The slot of each parameter, if all are plain names that need only be stored. */
  slots: number[] | undefined;
  rest: Store | undefined;
  all: Store | undefined;
  body: Code;
}

const isParameterAndVar = ({ defs }: Variable) => defs.length > 1 && defs[0]?.type === 'Parameter';

function partsOf(node: ES.Function & ES.Node, unit: Unit): Parts {
  const { locals } = unit;
  const entry = locals.entry(node);
  unit.charge(entry.length);
  const variables = locals.scopesOf(node).flatMap((scope) => scope.variables);
  const isUsed = (variable: Variable) => variable.references.length > 0;
  const ownName = variables.find((variable) => variable.scope.type === 'function-expression-name' && isUsed(variable));
  const self = ownName ? locals.temporary() : -1;
  if (ownName) {
    const store = locals.declare(ownName, false);
    entry.push((frame) => store(frame, frame.slots[self] as Callable));
  }
  // The `var` would be a second variable, out of the defaults' sight.
  if (node.params.some(({ type }) => type !== 'Identifier') && variables.some(isParameterAndVar))
    unsupported('a var with the name of a parameter');
  const list = variables.find((variable) => variable.name === 'arguments' && isUsed(variable));
  if (list) checkArguments(list, variables, unit);
  const all = list && locals.declare(list, false);
  const last = node.params.at(-1);
  const named = last?.type === 'RestElement' ? node.params.slice(0, -1) : node.params;
  const parameters = named.map((parameter) => bindingCode(parameter, unit, 'value'));
  const rest = last?.type === 'RestElement' ? bindingCode(last.argument, unit, 'value') : undefined;
  const slots = named.map((parameter) => locals.directSlot(parameter));
  const body =
    node.body.type === 'BlockStatement'
      ? (bodyCode(node, node.body.body, unit) as Code)
      : resultCode(node, node.body, unit);
  return {
    entry,
    self,
    parameters,
    slots: slots.every((slot) => slot !== undefined) ? slots : undefined,
    rest,
    all,
    body,
  };
}

function resultCode(owner: ES.Node, node: ES.Expression, unit: Unit): Code {
  const parent = unit.analysis.parents.get(owner) as ES.CallExpression;
  const method = isInline(owner, parent) ? methodOf(parent) : undefined;
  if (method === 'forEach') return effectCode(node, unit);
  return /^(every|filter|find\w*|some)$/.test(method ?? '') ? testCode(node, unit) : unit.expression(node);
}

/** `arguments` is kept as an array, so it may be used only in the ways in which it behaves like one. */
function checkArguments(list: Variable, variables: Variable[], unit: Unit): void {
  const { parents } = unit.analysis;
  const isRead = list.references.every(({ identifier }) => {
    const parent = parents.get(identifier as ES.Node) as ES.Node;
    if (parent.type === 'SpreadElement') return parents.get(parent)?.type !== 'ObjectExpression';
    if (parent.type === 'ForOfStatement') return parent.right === identifier;
    if (parent.type === 'CallExpression') {
      const { callee, arguments: args } = parent;
      const method = callee.type === 'MemberExpression' && !callee.computed && (callee.property as ES.Identifier).name;
      if (method === 'apply') return args[1] === identifier;
      return args[0] === identifier && /^Array\.(from|prototype\.slice\.call)$/.test(unit.globalName(callee) ?? '');
    }
    if (parent.type !== 'MemberExpression' || parent.object !== identifier) return false;
    const use = parents.get(parent) as ES.Node;
    const isChanged =
      /^(Update|Unary)Expression$|Pattern$|^For(In|Of)/.test(use.type) &&
      !('operator' in use && use.operator === 'typeof');
    const isTarget =
      (use.type === 'AssignmentExpression' && use.left === parent) || ('callee' in use && use.callee === parent);
    return !isChanged && !isTarget && (parent.computed || (parent.property as ES.Identifier).name === 'length');
  });
  const isAliased = variables.some(
    (variable) => variable.defs[0]?.type === 'Parameter' && (isReassigned(variable) || variable.defs.length > 1),
  );
  if (!isRead || isAliased) unsupported('arguments other than as a list to read');
}

function callableFor({ entry, parameters, slots, rest, all, body }: Parts, steps: number): Callable {
  const apply: Builtin = (frame, args) => {
    spend(frame, steps + (rest ? args.length : 0));
    for (const effect of entry) effect(frame);
    all?.(frame, args);
    for (let i = 0; i < parameters.length; i++) (parameters[i] as Store)(frame, args[i]);
    rest?.(frame, args.slice(parameters.length));
    return body(frame);
  };
  if (rest || all || parameters.length > 4) return Callable.taking(apply);
  return new Callable((entry.length === 0 && slots && storingCall(slots, body, steps)) || bindingCall(), apply);

  function bindingCall(): Call {
    const [first, second, third, fourth] = parameters;
    return (frame, _, a, b, c, d) => {
      spend(frame, steps);
      for (let i = 0; i < entry.length; i++) (entry[i] as (frame: Frame) => void)(frame);
      first?.(frame, a);
      second?.(frame, b);
      third?.(frame, c);
      fourth?.(frame, d);
      return body(frame);
    };
  }
}

/** The commonest callbacks, with no call for each parameter. */
function storingCall([first, second, third]: number[], body: Code, steps: number): Call | undefined {
  if (first === undefined || third !== undefined) return undefined;
  return (frame, _, a, b) => {
    spend(frame, steps);
    frame.slots[first] = a;
    if (second !== undefined) frame.slots[second] = b;
    return body(frame);
  };
}
