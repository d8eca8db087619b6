// The scope, as a compiled program reads it.
import type * as ES from 'estree';
import type { Body } from '../../../body/body.js';
import type { Budget, Read } from '../../expression.js';
import { bindVariable, type View } from '../../reader.js';
import type { Scope } from '../../scope.js';
import { RENDERED_ROOTS } from '../../variables.js';
import { isDataKey, staticKey } from '../analysis.js';
import { memberCode } from './members.js';
import type { Unit } from './unit.js';
import { type Code, doubt, type Value } from './values.js';

/** A cached parse is shared only with programs that cannot modify it. */
export function parseBody(body: Body, modifies: boolean, maxDepth: number, budget: Budget): Value {
  return (modifies ? body.take(maxDepth, budget) : body.plain(maxDepth, budget)) as Value;
}

function viewFor({ copies, limits }: Unit): View<Value> {
  return {
    simpleFields: false,
    scalar: (value) => value,
    array: (items) => items,
    object: (entries) => Object.fromEntries(entries),
    json: (body, budget) => parseBody(body, copies, limits.jsonDepth, budget),
  };
}

/** The code for a root of the scope, or a chain of known keys from one; undefined for any other node. */
export function variableCode(node: ES.Node, unit: Unit): Code | undefined {
  const place = placeOf(node, unit);
  if (!place) return undefined;
  const below = unit.analysis.reads.filter((read) => place.every((key, i) => read[i] === key));
  const { read, rest } = bindVariable(place, viewFor(unit), below.length > 0 ? below : [place]);
  const root = place[0] as string;
  if (unit.copies) {
    // One copy for the whole run, so that the program sees its own changes.
    const slot = unit.declare(root);
    return (frame) => (frame.slots[slot] ??= read(frame.scope, frame));
  }
  unit.charge(place.length);
  const needsRoot = place.length > 1;
  const code: Code = (frame) => {
    const value = read(frame.scope, frame);
    return value === undefined && needsRoot && isAbsent(root, frame.scope) ? doubt(`there is no ${root} here`) : value;
  };
  return rest.reduce(memberCode, code);
}

function isAbsent(root: string, scope: Scope): boolean {
  return root === 'response' ? !scope.response : RENDERED_ROOTS.includes(root) && !scope.rendered;
}

function placeOf(node: ES.Node, unit: Unit): Read | undefined {
  if (node.type !== 'MemberExpression') {
    const root = unit.roots.get(unit.globalName(node) ?? '');
    return root === undefined ? undefined : [root];
  }
  const key = staticKey(node);
  if (unit.copies || node.optional || !isDataKey(key)) return undefined;
  const place = placeOf(node.object, unit);
  return place && [...place, key];
}
