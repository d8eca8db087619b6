// Where the text of a value comes from, which decides how much of a path or URL it may be.
import { percentDecode, percentEncode } from '../../http/query.js';
import { isArray, isObject, type Json } from '../../json/value.js';
import type { Compiler } from './evaluate.js';
import { define } from './functions/definition.js';
import { urlEncode } from './functions/encodings.js';
import type { Node } from './syntax.js';
import { type Run, textOf } from './values.js';

const RAW_PATHS = ['request/path', 'request/raw/path', 'nodes/trigger/path'];
const PARAMETERS = ['path/params', 'nodes/trigger/params'];
const NOT_IN_A_PATH = /[^\w.~!$&'()*+,;=:@/%-]+/g;

/** The node with `change` applied to each operand whose text can appear in its value. */
export function mapCarried(node: Node, change: (operand: Node) => Node): Node {
  switch (node.type) {
    case 'member':
      return { ...node, object: change(node.object) };
    case 'array':
      return { ...node, items: node.items.map(change) };
    case 'logical':
      return { ...node, left: change(node.left), right: change(node.right) };
    case 'conditional':
      return { ...node, whenTrue: change(node.whenTrue), whenFalse: change(node.whenFalse) };
    case 'call': {
      const { carries } = node.callee;
      return {
        ...node,
        args: node.args.map((arg, i) => (carries === 'all' || carries.includes(i) ? change(arg) : arg)),
      };
    }
    default:
      return node;
  }
}

export function carried(node: Node): Node[] {
  const operands: Node[] = [];
  mapCarried(node, (operand) => {
    operands.push(operand);
    return operand;
  });
  return operands;
}

function pathKind(node: Node, compiler: Compiler): 'raw' | 'rest' | undefined {
  if (node.type !== 'variable') return undefined;
  const place = compiler.placeOf(node);
  if (place.some((key) => key.includes('/'))) return undefined;
  if (RAW_PATHS.includes(place.join('/'))) return 'raw';
  const isRest =
    PARAMETERS.includes(place.slice(0, -1).join('/')) && compiler.spec.restParams?.includes(place.at(-1) ?? '');
  return isRest ? 'rest' : undefined;
}

/** Whether some of its text can be the caller's path. */
export function isDerived(node: Node, compiler: Compiler): boolean {
  return pathKind(node, compiler) !== undefined || carried(node).some((operand) => isDerived(operand, compiler));
}

/** Whether it can only be made of whole literals and environment variables, which no caller controls. */
export function isFixed(node: Node, compiler: Compiler): boolean {
  if (node.type === 'variable') return compiler.placeOf(node)[0] === 'env';
  const keepsOperands =
    node.type === 'logical' || node.type === 'conditional' || (node.type === 'call' && node.callee.carries === 'all');
  return node.type === 'literal' || (keepsOperands && carried(node).every((operand) => isFixed(operand, compiler)));
}

export const isCallOf = (node: Node, name: string): boolean => node.type === 'call' && node.name === name;

/**
 * Rewrites a derived expression so that each other value is encoded before it is mixed in. Slashes can then come only
 * from the caller's path and from the template's own literals.
 */
export function encodeOperands(node: Node, compiler: Compiler): Node {
  const kind = pathKind(node, compiler);
  if (kind === 'raw' || isCallOf(node, 'urlEncode')) return node;
  if (node.type === 'literal') {
    return typeof node.value === 'string' ? { ...node, value: node.value.replace(NOT_IN_A_PATH, percentEncode) } : node;
  }
  if (kind === undefined && (isDerived(node, compiler) || choosesOrJoins(node))) {
    return mapCarried(node, (operand) => encodeOperands(operand, compiler));
  }
  return { type: 'call', name: 'path', callee: kind ? ENCODE_REST : ENCODE, args: [node], at: node.at };
}

const choosesOrJoins = (node: Node) => node.type === 'conditional' || node.type === 'array' || isCallOf(node, '~');

function encode(run: Run, value: Json): Json {
  if (isArray(value)) return value.map((item) => encode(run, item ?? ''));
  return typeof value === 'string' || isObject(value) ? urlEncode(run, value) : value;
}

/** A `{rest*}` parameter is decoded, so its `%2F` and its `/` look alike: the caller's own bytes tell them apart. */
function encodeRest(run: Run, value: Json): string {
  const rest = textOf(value, run);
  const segments = textOf(run.scope.request.path, run).split('/');
  let length = -1;
  let from = segments.length;
  while (from > 0 && length < rest.length) length += 1 + percentDecode(segments[--from] as string).length;
  const raw = segments.slice(from).join('/');
  return percentDecode(raw) === rest ? raw : urlEncode(run, rest).replaceAll('%2F', '/');
}

const ENCODE = define(1, encode);
const ENCODE_REST = define(1, encodeRest);
