import type * as ES from 'estree';
import { spend } from '../../expression.js';
import { effectCode } from './assignments.js';
import { bindingCode } from './bindings.js';
import { iterableOf } from './conversions.js';
import { hasMember, keysOf } from './members.js';
import { type Exit, NOTHING, type Step, scopeEntry, sequence, stepOf } from './statements.js';
import { type Target, type Unit, unsupported } from './unit.js';
import type { Frame, Value } from './values.js';

type Loop = ES.ForStatement | ES.WhileStatement | ES.DoWhileStatement;

export function loopStep(node: Loop, { continues }: Target, unit: Unit): Step {
  const { init, update } = node.type === 'ForStatement' ? node : { init: null, update: null };
  const entry = scopeEntry(node, unit);
  if (init) entry.push(init.type === 'VariableDeclaration' ? stepOf(init, unit) : effectCode(init, unit));
  const renewal = unit.locals.renewal(node) as Step[];
  const start = sequence([...entry, ...renewal]);
  const [{ test, body, next }, steps] = unit.metered(() => ({
    test: node.test ? unit.expression(node.test) : () => true,
    body: stepOf(node.body, unit),
    next: sequence([...renewal, update ? effectCode(update, unit) : NOTHING]),
  }));
  unit.charge(steps);
  const testsFirst = node.type !== 'DoWhileStatement';
  return (frame) => {
    start(frame);
    if (testsFirst && !test(frame)) return undefined;
    do {
      spend(frame, steps + renewal.length);
      const exit = body(frame);
      if (exit !== undefined && exit !== continues) return exit;
      next(frame);
    } while (test(frame));
    return undefined;
  };
}

export function iterationStep(node: ES.ForOfStatement | ES.ForInStatement, { continues }: Target, unit: Unit): Step {
  const { left } = node;
  const declarator = left.type === 'VariableDeclaration' ? left.declarations[0] : undefined;
  if (declarator?.init) unsupported('a loop variable with an initial value');
  // Here too, since a function in the source could hold the loop's variable.
  const before = sequence(scopeEntry(node, unit));
  const source = unit.expression(node.right);
  const [{ enter, bind, body }, steps] = unit.metered(() => ({
    enter: scopeEntry(node, unit),
    bind: bindingCode(declarator?.id ?? (left as ES.Pattern), unit, declarator ? 'value' : 'assigned'),
    body: stepOf(node.body, unit),
  }));
  const pass = (frame: Frame, item: Value): Exit => {
    spend(frame, steps);
    for (let i = 0; i < enter.length; i++) (enter[i] as Step)(frame);
    bind(frame, item);
    const exit = body(frame);
    return exit === continues ? undefined : exit;
  };
  if (node.type === 'ForInStatement') {
    return (frame) => {
      before(frame);
      const object = source(frame);
      for (const key of keysOf(object, frame)) {
        // A key that an earlier pass deleted is passed over.
        const isSure = typeof object === 'string' || !(frame.hasDeleted || Array.isArray(object));
        const exit = isSure || hasMember(object, key, frame) ? pass(frame, key) : undefined;
        if (exit !== undefined) return exit;
      }
      return undefined;
    };
  }
  return (frame) => {
    before(frame);
    for (const item of iterableOf(source(frame), frame)) {
      const exit = pass(frame, item);
      if (exit !== undefined) return exit;
    }
    return undefined;
  };
}
