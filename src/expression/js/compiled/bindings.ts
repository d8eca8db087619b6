// Declarations, parameters and assignments, with destructuring.
import type * as ES from 'estree';
import { Key } from '../../../json/key.js';
import { open } from '../../../json/slot.js';
import { spend } from '../../expression.js';
import { isDataKey, staticKey } from '../analysis.js';
import { storeCode } from './assignments.js';
import { itemsOf } from './conversions.js';
import { ErrorValue, raise } from './errors.js';
import { keyCode } from './literals.js';
import type { Store } from './locals.js';
import { copyOf, DEFERRED_NAMES, peekMember } from './members.js';
import type { Unit } from './unit.js';
import { isDictionary, isNullish } from './values.js';

/** The pattern declares its names and is given a `value`, or something `held`; or its names are `assigned` to. */
type Role = 'value' | 'held' | 'assigned';

export function bindingCode(pattern: ES.Pattern, unit: Unit, role: Role): Store {
  unit.charge(1);
  switch (pattern.type) {
    case 'AssignmentPattern': {
      const fallback = unit.expression(pattern.right);
      const bind = bindingCode(pattern.left, unit, role);
      return (frame, value) => bind(frame, value === undefined ? fallback(frame) : value);
    }
    case 'ObjectPattern':
      return objectBinding(pattern, unit, role === 'assigned' ? role : 'held');
    case 'ArrayPattern':
      return arrayBinding(pattern, unit, role === 'assigned' ? role : 'held');
    default:
      if (role === 'assigned') return storeCode(pattern, unit);
      return unit.locals.declare(unit.analysis.variables.get(pattern), role === 'held');
  }
}

function objectBinding({ properties }: ES.ObjectPattern, unit: Unit, role: Role): Store {
  const members = properties.flatMap((property) => {
    if (property.type !== 'Property') return [];
    const name = staticKey(property);
    return {
      key: isDataKey(name) && !DEFERRED_NAMES.includes(name) ? new Key(name) : undefined,
      name: keyCode(property, unit),
      bind: bindingCode(property.value, unit, role),
      // As in `({password, ...rest}) => rest`, where it is named only to be left out.
      isUnused: role !== 'assigned' && unit.analysis.variables.get(property.value)?.references.every((use) => use.init),
    };
  });
  const last = properties.at(-1);
  const bindRest =
    last?.type === 'RestElement' ? bindingCode(last.argument, unit, role === 'held' ? 'value' : role) : undefined;
  const isStatic = members.every(({ key }) => key);
  const used = members.filter(({ isUnused }) => !isUnused);
  return (frame, held) => {
    const value = open(held);
    if (isStatic && isDictionary(value)) {
      for (const { key, bind } of used) bind(frame, value.slot(key as Key));
      if (!bindRest) return;
      const rest = copyOf(value, frame);
      for (const { key } of members) rest.delete(key as Key);
      bindRest(frame, rest);
      return;
    }
    if (isNullish(value)) raise(new ErrorValue('TypeError'), frame);
    const taken = members.map(({ name, bind }) => {
      const text = name(frame);
      bind(frame, peekMember(value, text, frame));
      return text;
    });
    if (!bindRest) return;
    const rest = copyOf(value, frame);
    for (const name of taken) rest.delete(name);
    bindRest(frame, rest);
  };
}

function arrayBinding({ elements }: ES.ArrayPattern, unit: Unit, role: Role): Store {
  const last = elements.at(-1);
  const binds = elements
    .filter((element) => element?.type !== 'RestElement')
    .map((element) => element && bindingCode(element, unit, role));
  const bindRest = last?.type === 'RestElement' ? bindingCode(last.argument, unit, role) : undefined;
  return (frame, held) => {
    const value = open(held);
    if (isNullish(value)) raise(new ErrorValue('TypeError'), frame);
    const items = itemsOf(value, frame);
    let ended = false;
    for (let i = 0; i < binds.length; i++) {
      ended ||= i >= items.length;
      binds[i]?.(frame, ended ? undefined : items[i]);
    }
    if (!bindRest) return;
    spend(frame, items.length);
    bindRest(frame, ended ? [] : items.slice(binds.length));
  };
}
