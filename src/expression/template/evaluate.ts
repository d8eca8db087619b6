import { didYouMean } from '../../config/fault.js';
import type { Limits } from '../../config/limits.js';
import { CompileError, ExpressionError, type ExpressionSpec, type Read, spend } from '../expression.js';
import { getKey, isArray, isNumber, isObject, type Json, numberText, objectOf } from '../json/value.js';
import { bindVariable, type View } from '../reader.js';
import { ROOT_NAMES } from '../variables.js';
import { exactView } from '../views.js';
import { HASHES } from './functions/encodings.js';
import type { LogicalOperator, Node } from './syntax.js';
import { isTruthy, payForText, type Run } from './values.js';

export type Evaluate = (run: Run) => Json;

const CALL_STEPS = 8;
const INDEX = /^-?\d+$/;

/** The objects made from headers, whose keys are found in any case. */
const headerObjects = new WeakSet<object>();

function templateView(limits: Limits): View<Json> {
  return {
    ...exactView(limits),
    simpleFields: true,
    object(entries, ofHeaders) {
      const object = objectOf(entries);
      if (ofHeaders) headerObjects.add(object);
      return object;
    },
  };
}

/** Null for whatever is not there. A negative index counts from the end. */
function memberOf(value: Json, key: Json, run: Run): Json {
  const name = isNumber(key) ? numberText(key) : key;
  if (typeof name !== 'string') return null;
  payForText(run, name.length);
  if (isArray(value)) return INDEX.test(name) ? (value.at(Number(name)) ?? null) : null;
  if (!isObject(value)) return null;
  return getKey(value, headerObjects.has(value) ? name.toLowerCase() : name) ?? null;
}

/** Whether the left operand is the result. */
const DECIDES: Record<LogicalOperator, (left: Json, run: Run) => boolean> = {
  '||': isTruthy,
  '&&': (left, run) => !isTruthy(left, run),
  '??': (left) => left !== null,
};

/** Turns the expressions of one template into closures, and notes what they read. */
export class Compiler {
  readonly reads: Read[] = [];
  readonly #view: View<Json>;

  constructor(
    readonly spec: ExpressionSpec,
    limits: Limits,
  ) {
    this.#view = templateView(limits);
  }

  /** The place in the scope that a variable names. A node's id comes before a variable of the same name. */
  placeOf({ root, keys, at }: Node & { type: 'variable' }): Read {
    const { nodes = [] } = this.spec;
    if (nodes.includes(root)) return ['nodes', root, ...keys];
    if (!ROOT_NAMES.includes(root)) {
      throw new CompileError(`unknown variable ${root}${didYouMean(root, [...nodes, ...ROOT_NAMES])}`, at);
    }
    const ofHeaders = root !== 'env' && /^headers(All)?$/.test(keys[0] ?? '');
    return [root, ...keys.map((key, i) => (ofHeaders && i === 1 ? key.toLowerCase() : key))];
  }

  compile(node: Node): Evaluate {
    switch (node.type) {
      case 'literal':
        return () => node.value;
      case 'variable':
        return this.#variable(this.placeOf(node));
      case 'member': {
        const [object, key] = [this.compile(node.object), this.compile(node.key)];
        return (run) => memberOf(object(run), key(run), run);
      }
      case 'array':
        return this.#list(node.items);
      case 'object': {
        const keys = node.members.map(([key]) => key);
        const values = this.#list(node.members.map(([, value]) => value));
        return (run) => objectOf(values(run).map((value, i) => [keys[i] as string, value]));
      }
      case 'call':
        return this.#call(node);
      case 'logical': {
        const [left, right, decides] = [this.compile(node.left), this.compile(node.right), DECIDES[node.operator]];
        return (run) => {
          const value = left(run);
          return decides(value, run) ? value : right(run);
        };
      }
      case 'conditional': {
        const test = this.compile(node.test);
        const [whenTrue, whenFalse] = [this.compile(node.whenTrue), this.compile(node.whenFalse)];
        return (run) => (isTruthy(test(run), run) ? whenTrue(run) : whenFalse(run));
      }
    }
  }

  #list(nodes: Node[]): (run: Run) => Json[] {
    const items = nodes.map((node) => this.compile(node));
    return (run) => {
      spend(run, CALL_STEPS + items.length);
      return items.map((item) => item(run));
    };
  }

  #variable(place: Read): Evaluate {
    this.reads.push(place);
    const { read, rest } = bindVariable(place, this.#view);
    return (run) => {
      let value = read(run.scope, run) ?? null;
      for (const key of rest) value = memberOf(value, key, run);
      return value;
    };
  }

  #call({ name, callee, args }: Node & { type: 'call' }): Evaluate {
    const [first] = args;
    if (name === 'hash' && first?.type === 'literal' && !HASHES.includes(String(first.value).toLowerCase())) {
      throw new CompileError(`the algorithm must be one of ${HASHES.join(', ')}`, first.at);
    }
    const values = this.#list(args);
    return (run) => {
      const operands = values(run);
      try {
        return callee.apply(run, ...operands);
      } catch (error) {
        throw error instanceof ExpressionError ? new ExpressionError(`${name}: ${error.message}`) : error;
      }
    };
  }
}
