import { didYouMean } from '../../config/fault.js';
import type { Reading } from '../../json/document.js';
import { Key, Shape } from '../../json/key.js';
import { Deferred, open, type Slot } from '../../json/slot.js';
import {
  isNumber,
  itemOf,
  type Json,
  JsonObject,
  lengthOf,
  memberOf,
  numberText,
  objectOf,
  typeOf,
} from '../../json/value.js';
import { CompileError, ExpressionError, type ExpressionSpec, type Read, spend } from '../expression.js';
import { bindVariable, type View } from '../reader.js';
import { ROOT_NAMES } from '../variables.js';
import { valueView } from '../views.js';
import { HASHES, jsonDecode } from './functions/encodings.js';
import type { LogicalOperator, Node } from './syntax.js';
import { isTruthy, payForText, type Run } from './values.js';

export type Evaluate = (run: Run) => Json;
/** Leaves a value that is only passed on undecoded. */
export type Locate = (run: Run) => Slot;

const CALL_STEPS = 8;
const INDEX = /^-?\d+$/;

/** The objects made from headers, whose keys are found in any case. */
const headerObjects = new WeakSet<object>();

function templateView(reading: Reading): View<Slot> {
  return {
    ...valueView(reading, { simpleFields: true }),
    object(entries, ofHeaders) {
      const object = objectOf(entries);
      if (ofHeaders) headerObjects.add(object);
      return object;
    },
  };
}

/** Null for whatever is not there. A negative index counts from the end. */
function lookUp(value: Slot, key: Json, run: Run): Slot {
  const name = isNumber(key) ? numberText(key) : key;
  if (typeof name !== 'string') return null;
  payForText(run, name.length);
  const length = lengthOf(value);
  if (length !== undefined) {
    const index = INDEX.test(name) ? Number(name) + 0 : length;
    return itemOf(value, index < 0 ? index + length : index) ?? null;
  }
  if (typeOf(value) !== 'object') return null;
  const object = open(value) as JsonObject;
  return object.peek(headerObjects.has(object) ? name.toLowerCase() : name) ?? null;
}

export const isNull = (slot: Slot): boolean => (slot instanceof Deferred ? slot.slot : slot) === null;

/** Whether the left operand is the result. */
const DECIDES: Record<LogicalOperator, (left: Slot) => boolean> = {
  '||': (left) => isTruthy(open(left)),
  '&&': (left) => !isTruthy(open(left)),
  '??': (left) => !isNull(left),
};

/** Turns the expressions of one template into closures, and notes what they read. */
export class Compiler {
  readonly reads: Read[] = [];
  readonly #view: View<Slot>;

  constructor(
    readonly spec: ExpressionSpec,
    reading: Reading,
  ) {
    this.#view = templateView(reading);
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
    const locate = this.locate(node);
    return (run) => open(locate(run));
  }

  locate(node: Node): Locate {
    switch (node.type) {
      case 'literal':
        return () => node.value;
      case 'variable':
        return this.#variable(this.placeOf(node));
      case 'member': {
        const [object, key] = [this.locate(node.object), this.compile(node.key)];
        return (run) => lookUp(object(run), key(run), run);
      }
      case 'array':
        return this.#list(node.items);
      case 'object':
        return this.#object(node.members);
      case 'call':
        return this.#call(node);
      case 'logical': {
        const [left, right, decides] = [this.locate(node.left), this.locate(node.right), DECIDES[node.operator]];
        return (run) => {
          const value = left(run);
          return decides(value) ? value : right(run);
        };
      }
      case 'conditional': {
        const test = this.compile(node.test);
        const [whenTrue, whenFalse] = [this.locate(node.whenTrue), this.locate(node.whenFalse)];
        return (run) => (isTruthy(test(run)) ? whenTrue(run) : whenFalse(run));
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

  #object(members: [string, Node][]): Locate {
    const names = members.map(([name]) => name);
    const values = members.map(([, value]) => this.locate(value));
    const shape = new Set(names).size === names.length ? Shape.of(names) : undefined;
    return (run) => {
      spend(run, CALL_STEPS + values.length);
      const slots = values.map((value) => value(run));
      return shape ? new JsonObject(shape, slots) : objectOf(slots.map((slot, i) => [names[i] as string, slot]));
    };
  }

  #variable(place: Read): Locate {
    this.reads.push(place);
    const { read, rest } = bindVariable(place, this.#view);
    const keys = rest.map((name) => new Key(name));
    return (run) => {
      let value = read(run.scope, run) ?? null;
      for (const key of keys) value = memberOf(value, key) ?? lookUp(value, key.name, run);
      return value;
    };
  }

  #call({ name, callee, args }: Node & { type: 'call' }): Locate {
    const [first] = args;
    // These two can take a whole body, and need decode none of it.
    if (first && (name === 'jsonDecode' || name === 'len')) {
      const operand = this.locate(first);
      if (name === 'jsonDecode') return (run) => jsonDecode(operand(run), run);
      return (run) => {
        const slot = operand(run);
        return lengthOf(slot) ?? callee.apply(run, open(slot));
      };
    }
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
