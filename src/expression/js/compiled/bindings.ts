// Declarations and parameters, with destructuring.
import type * as ES from 'estree';
import { spend } from '../../expression.js';
import { keyCode } from './literals.js';
import { copyMembers, getMember } from './members.js';
import { type Unit, unsupported } from './unit.js';
import { doubt, type Frame, itemsOf, type Value } from './values.js';

export type Bind = (frame: Frame, value: Value) => void;

export function bindingCode(pattern: ES.Pattern, unit: Unit): Bind {
  unit.charge(1);
  switch (pattern.type) {
    case 'Identifier': {
      const slot = declareName(pattern, unit);
      return (frame, value) => {
        frame.slots[slot] = value;
      };
    }
    case 'AssignmentPattern': {
      const fallback = unit.expression(pattern.right);
      const bind = bindingCode(pattern.left, unit);
      return (frame, value) => bind(frame, value === undefined ? fallback(frame) : value);
    }
    case 'ObjectPattern':
      return objectBinding(pattern, unit);
    case 'ArrayPattern':
      return arrayBinding(pattern, unit);
    default:
      return unsupported(pattern);
  }
}

export function declareName(name: ES.Identifier, unit: Unit): number {
  const variable = unit.analysis.variables.get(name);
  if (!variable || name.name === 'arguments') unsupported(`a variable named ${name.name}`);
  const isVar = variable.defs.every(({ parent }) => parent?.type === 'VariableDeclaration' && parent.kind === 'var');
  if (!isVar && variable.defs.length > 1) unsupported(`two declarations of ${name.name}`);
  const slot = unit.declare(variable);
  if (isVar) unit.hoisted.push(slot);
  return slot;
}

function objectBinding({ properties }: ES.ObjectPattern, unit: Unit): Bind {
  const members = properties.flatMap((property) =>
    property.type === 'Property' ? [{ key: keyCode(property, unit), bind: bindingCode(property.value, unit) }] : [],
  );
  const last = properties.at(-1);
  const bindRest = last?.type === 'RestElement' ? bindingCode(last.argument, unit) : undefined;
  return (frame, value) => {
    if (value === null || value === undefined) doubt(`${value} is destructured`);
    const taken: string[] = [];
    for (const { key, bind } of members) {
      const name = key(frame);
      if (bindRest) taken.push(name);
      bind(frame, getMember(value, name, frame));
    }
    bindRest?.(frame, copyMembers({}, value, frame, taken));
  };
}

function arrayBinding({ elements }: ES.ArrayPattern, unit: Unit): Bind {
  const effects = unit.effects;
  const binds = elements.map((element) =>
    element && element.type !== 'RestElement' ? bindingCode(element, unit) : undefined,
  );
  const last = elements.at(-1);
  const bindRest = last?.type === 'RestElement' ? bindingCode(last.argument, unit) : undefined;
  if (unit.effects !== effects) unsupported('an assignment inside an array pattern');
  return (frame, value) => {
    const items = itemsOf(value, frame);
    for (let i = 0; i < binds.length; i++) binds[i]?.(frame, items[i]);
    if (!bindRest) return;
    spend(frame, items.length);
    bindRest(frame, items.slice(binds.length - 1));
  };
}
