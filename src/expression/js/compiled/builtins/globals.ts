import { keepLine, LOG_METHODS } from '../../host/names.js';
import { itemsOf, textOf } from '../conversions.js';
import { ERROR_CONSTRUCTORS, ErrorValue } from '../errors.js';
import { type Unit, unsupported } from '../unit.js';
import {
  type Builtin,
  Callable,
  doubt,
  type Frame,
  type Method,
  type Primitive,
  table,
  type Value,
} from '../values.js';
import { ARRAY_FUNCTIONS } from './arrays.js';
import { BYTES_FUNCTIONS } from './bytes.js';
import { Collection, groupInMap } from './collections.js';
import { DATE_FUNCTIONS } from './dates.js';
import { JSON_FUNCTIONS, jsonText } from './json.js';
import { INTL_CONSTRUCTORS } from './locale.js';
import { NUMBER_FUNCTIONS } from './numbers.js';
import { OBJECT_FUNCTIONS } from './objects.js';
import { newPattern, Pattern } from './patterns.js';
import { STRING_FUNCTIONS } from './strings.js';
import { canParse } from './urls.js';

const CONSTANTS = table<Primitive>({
  undefined,
  NaN: Number.NaN,
  Infinity,
  'Math.E': Math.E,
  'Math.LN10': Math.LN10,
  'Math.LN2': Math.LN2,
  'Math.PI': Math.PI,
  'Number.EPSILON': Number.EPSILON,
  'Number.MAX_SAFE_INTEGER': Number.MAX_SAFE_INTEGER,
  'Number.MAX_VALUE': Number.MAX_VALUE,
  'Number.MIN_SAFE_INTEGER': Number.MIN_SAFE_INTEGER,
  'Number.NEGATIVE_INFINITY': -Infinity,
  'Number.POSITIVE_INFINITY': Infinity,
});

function shown(value: Value, frame: Frame): string {
  if (typeof value !== 'object' || value instanceof ErrorValue || value instanceof Pattern) return textOf(value, frame);
  return jsonText(value instanceof Collection ? itemsOf(value, frame) : value, frame);
}

const log: Builtin = (frame, values) => {
  if (!frame.scope.log) return undefined;
  frame.logged ??= [];
  keepLine(frame.logged, values.map((value) => shown(value, frame)).join(' '));
  return undefined;
};

/** By the name that a program calls them by. */
const FUNCTIONS = table<Builtin>({
  ...ARRAY_FUNCTIONS,
  ...BYTES_FUNCTIONS,
  ...DATE_FUNCTIONS,
  ...ERROR_CONSTRUCTORS,
  ...INTL_CONSTRUCTORS,
  ...JSON_FUNCTIONS,
  ...NUMBER_FUNCTIONS,
  ...OBJECT_FUNCTIONS,
  ...STRING_FUNCTIONS,
  ...Object.fromEntries(LOG_METHODS.map((method) => [`console.${method}`, log])),
  Boolean: (_, [value]) => Boolean(value),
  'Map.groupBy': groupInMap,
  RegExp: (frame, args) => (args[0] instanceof Pattern ? doubt() : newPattern(frame, args)),
  'URL.canParse': canParse,
});

const CALLABLES = new Map([...new Set(FUNCTIONS.values())].map((builtin) => [builtin, Callable.taking(builtin)]));

/** As in `var has = Object.prototype.hasOwnProperty`, which is then used through `call`. */
class Borrowed extends Callable {
  override readonly methods: ReadonlyMap<string, Method<Callable>>;

  constructor(builtin: Builtin) {
    super(
      () => doubt(),
      () => doubt(),
    );
    this.methods = table<Method<Callable>>({ call: (frame, _, args) => builtin(frame, args) });
  }
}

export function builtinOf(name: string, unit: Unit): Builtin {
  if (name === 'Object.assign') unit.modifies = true;
  return FUNCTIONS.get(name) ?? unsupported(name.includes('.') ? name : `the global ${name}`);
}

/** A constant, or a built-in function as a value: `list.filter(Boolean)`. */
export function globalValue(name: string, unit: Unit): Value {
  if (CONSTANTS.has(name)) return CONSTANTS.get(name);
  const borrowed = FUNCTIONS.get(`${name}.call`);
  if (borrowed) return new Borrowed(borrowed);
  // These need their `this`.
  if (/\.prototype\.|^Uint8Array\./.test(name)) unsupported(`${name} as a value`);
  return CALLABLES.get(builtinOf(name, unit));
}
