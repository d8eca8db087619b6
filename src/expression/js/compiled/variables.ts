// The scope, as a compiled program reads it.
import type * as ES from 'estree';
import { open } from '../../../json/slot.js';
import type { Read } from '../../expression.js';
import { bindVariable } from '../../reader.js';
import type { Scope } from '../../scope.js';
import { RENDERED_ROOTS } from '../../variables.js';
import { valueView } from '../../views.js';
import { isDataKey, staticKey } from '../analysis.js';
import { heldMemberCode } from './access.js';
import { UNSET } from './locals.js';
import type { Unit } from './unit.js';
import { type Code, doubt, type Held, type HeldCode } from './values.js';

/** The code for a root of the scope, or a chain of known keys from one; undefined for any other node. */
export function variableCode(node: ES.Node, unit: Unit): Code | undefined {
  const held = heldVariableCode(node, unit);
  return held && ((frame) => open(held(frame)));
}

export function heldVariableCode(node: ES.Node, unit: Unit): HeldCode | undefined {
  const place = placeOf(node, unit);
  if (!place) return undefined;
  const { reading, needsJson } = unit.settings;
  const below = unit.analysis.reads.filter((read) => place.every((key, i) => read[i] === key));
  const { read, rest } = bindVariable(place, valueView(reading, { needsJson }), below.length > 0 ? below : [place]);
  const root = place[0] as string;
  if (reading.mutable) {
    // One copy for the whole run, so that the program sees its own changes.
    const slot = unit.locals.top.slotOf(`scope.${root}`);
    return (frame) => {
      if (frame.top[slot] === UNSET) frame.top[slot] = read(frame.scope, frame);
      return frame.top[slot] as Held;
    };
  }
  unit.charge(place.length);
  const needsRoot = place.length > 1;
  const code: HeldCode = (frame) => {
    const held = read(frame.scope, frame) as Held;
    return held === undefined && needsRoot && isAbsent(root, frame.scope) ? doubt(`there is no ${root} here`) : held;
  };
  return rest.reduce(heldMemberCode, code);
}

function isAbsent(root: string, scope: Scope): boolean {
  if (root === 'response' || root === 'event') return !scope[root];
  return RENDERED_ROOTS.includes(root) && !scope.rendered;
}

function placeOf(node: ES.Node, unit: Unit): Read | undefined {
  if (node.type !== 'MemberExpression') {
    const root = node.type === 'Identifier' ? unit.settings.roots.get(unit.globalName(node) ?? '') : undefined;
    return root === undefined ? undefined : [root];
  }
  const key = staticKey(node);
  if (unit.settings.reading.mutable || node.optional || !isDataKey(key)) return undefined;
  const place = placeOf(node.object, unit);
  return place && [...place, key];
}
