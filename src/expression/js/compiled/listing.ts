// `map` where its result can only be written, which src/json/listing.ts then does item by item.
import type * as ES from 'estree';
import { type Column, Columns } from '../../../json/columns.js';
import type { Dialect } from '../../../json/dialect.js';
import { Key, type Shape } from '../../../json/key.js';
import { Listing } from '../../../json/listing.js';
import { spend } from '../../expression.js';
import { staticKey } from '../analysis.js';
import { isPlainName } from './access.js';
import { DIALECT } from './builtins/json.js';
import { isFunction } from './callbacks.js';
import { isReassigned } from './locals.js';
import type { Unit } from './unit.js';
import { type Code, callableOf, type HeldCode, Instance, type Method, NEEDS_OWN_COPY, type Value } from './values.js';

/** What a callback gives for an item that it has written itself. */
const LISTED = Symbol('listed');

/** An instance, such as a URL, can change after it has been listed. A program with its own copy lists nothing. */
const LISTING_DIALECT: Dialect = {
  ...DIALECT,
  foreign(value) {
    if (value instanceof Instance) throw NEEDS_OWN_COPY;
    return DIALECT.foreign(value);
  },
};

/** The outermost expression that may give a node's value as its own, and what that stands in. */
function useOf(node: ES.Node, unit: Unit): [node: ES.Node, parent: ES.Node] {
  const parent = unit.analysis.parents.get(node) as ES.Node;
  const passesOn =
    parent.type === 'ChainExpression' ||
    (parent.type === 'LogicalExpression' && parent.right === node) ||
    (parent.type === 'ConditionalExpression' && parent.test !== node);
  return passesOn ? useOf(parent, unit) : [node, parent];
}

function ancestorsOf(node: ES.Node, unit: Unit): ES.Node[] {
  const parent = unit.analysis.parents.get(node);
  return parent ? [parent, ...(isFunction(parent) ? [] : ancestorsOf(parent, unit))] : [];
}

/** Whether nothing can look into the list that `value` gives, or into what holds it. */
function isOnlyWritten(value: ES.Node, unit: Unit): boolean {
  const [node, parent] = useOf(value, unit);
  switch (parent.type) {
    case 'ReturnStatement':
      return !ancestorsOf(parent, unit).some(isFunction);
    // Its truth is a list's too.
    case 'LogicalExpression':
    case 'ArrayExpression':
      return isOnlyWritten(parent, unit);
    case 'Property': {
      const object = unit.analysis.parents.get(parent) as ES.Node;
      return parent.value === node && object.type === 'ObjectExpression' && isOnlyWritten(object, unit);
    }
    case 'CallExpression': {
      const [first, replacer] = parent.arguments;
      const isPlain = !replacer || (replacer.type === 'Literal' && replacer.raw === 'null');
      return first === node && isPlain && unit.globalName(parent.callee) === 'JSON.stringify';
    }
    case 'VariableDeclarator': {
      const declaration = unit.analysis.parents.get(parent) as ES.VariableDeclaration;
      const variable = declaration.kind === 'const' ? unit.analysis.variables.get(parent.id) : undefined;
      const [use, ...others] = variable?.references.filter((reference) => !reference.init) ?? [];
      const isLater = (use?.identifier.range?.[0] ?? 0) >= (parent.range?.[1] ?? Infinity);
      return use !== undefined && isLater && others.length === 0 && isOnlyWritten(use.identifier as ES.Node, unit);
    }
    default:
      return false;
  }
}

/** Only an outermost list is worth it, and only where no item can be changed once it has been written. */
export function listingMap(node: ES.CallExpression, unit: Unit): Method<Value[]> | undefined {
  if (!unit.atTopLevel || unit.settings.reading.mutable || !isOnlyWritten(node, unit)) return undefined;
  unit.listers.add(node.arguments[0] as ES.Node);
  return (frame, items, [callback]) => {
    const { call } = callableOf(callback);
    spend(frame, 2 + (items.length >> 1));
    const listing = new Listing(LISTING_DIALECT, frame.limits.jsonDepth, frame);
    frame.listing = listing;
    try {
      for (let i = 0; i < items.length; i++) {
        const item: unknown = call(frame, 3, items[i], i, items);
        if (item !== LISTED) listing.add(item);
      }
    } finally {
      frame.listing = undefined;
    }
    return listing.end() as never;
  };
}

/** Whether a node's value is, for certain, what the callback of such a `map` gives. */
function isListed(value: ES.Node, unit: Unit): boolean {
  const [node, parent] = useOf(value, unit);
  if (parent.type !== 'ReturnStatement') return unit.listers.has(parent) && 'body' in parent && parent.body === node;
  const ancestors = ancestorsOf(parent, unit);
  return unit.listers.has(ancestors.at(-1) as ES.Node) && ancestors.every(({ type }) => type !== 'TryStatement');
}

/** `item.name`, where `item` keeps its value. */
function copiedMember(node: ES.Node, unit: Unit): { slot: number; name: string } | undefined {
  if (node.type !== 'MemberExpression') return undefined;
  const [name, slot] = [staticKey(node), unit.locals.directSlot(node.object)];
  const variable = unit.analysis.variables.get(node.object);
  return isPlainName(name) && slot !== undefined && variable && !isReassigned(variable) ? { slot, name } : undefined;
}

/** Code that writes an object literal, if that is an item of a listing. `build` is for a `map` of something else. */
export function listedCode(
  node: ES.ObjectExpression,
  shape: Shape,
  values: HeldCode[],
  unit: Unit,
  build: Code,
): Code | undefined {
  const { keys = [] } = shape;
  if (shape.hasIndex || keys.length !== values.length || !isListed(node, unit)) return undefined;
  const copies = node.properties.map((property) => copiedMember((property as ES.Property).value, unit));
  const rowSlot = copies.find((copy) => copy)?.slot;
  const list = keys.map((key, i): Column => {
    const copy = copies[i];
    return { key, from: copy && copy.slot === rowSlot ? new Key(copy.name) : undefined };
  });
  const columns = new Columns(list);
  return (frame) => {
    const { listing } = frame;
    if (!listing) return build(frame);
    const hasRow = listing.takeRow(rowSlot === undefined ? undefined : frame.slots[rowSlot]);
    for (let i = 0; i < values.length; i++)
      listing.values[i] = hasRow && (list[i] as Column).from ? undefined : (values[i] as HeldCode)(frame);
    listing.addRecord(columns);
    return LISTED as never;
  };
}
