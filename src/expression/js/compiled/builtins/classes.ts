// What `new` and `instanceof` can name.
import { ERROR_CONSTRUCTORS, ERROR_TYPES, ErrorValue } from '../errors.js';
import { readOfNothing } from '../members.js';
import { unsupported } from '../unit.js';
import {
  BARE,
  type Builtin,
  CALLABLE_METHODS,
  doubt,
  type Frame,
  Instance,
  isDictionary,
  isNullish,
  isPrimitive,
  table,
  type Value,
} from '../values.js';
import { newArray } from './arrays.js';
import { BYTES_CONSTRUCTORS, DECODER_METHODS, ENCODER_METHODS } from './bytes.js';
import { MAP_METHODS, newMap, newSet, SET_METHODS } from './collections.js';
import { newDate } from './dates.js';
import { FORMATTER_METHODS, INTL_CONSTRUCTORS } from './locale.js';
import { classOf, toObject } from './objects.js';
import { newPattern, PATTERN_METHODS } from './patterns.js';
import { newAddress, newParameters, PARAMETERS_METHODS } from './urls.js';

export const CONSTRUCTORS = table<Builtin>({
  ...ERROR_CONSTRUCTORS,
  ...BYTES_CONSTRUCTORS,
  ...INTL_CONSTRUCTORS,
  Array: newArray,
  Date: newDate,
  Map: newMap,
  Object: toObject,
  RegExp: newPattern,
  Set: newSet,
  URL: newAddress,
  URLSearchParams: newParameters,
});

/** The names of the methods that their instances have, besides those that strings, arrays and dates have too. */
export const INSTANCE_METHODS: ReadonlySet<string> = new Set(
  [
    ...[CALLABLE_METHODS, DECODER_METHODS, ENCODER_METHODS, FORMATTER_METHODS],
    ...[MAP_METHODS, PARAMETERS_METHODS, PATTERN_METHODS, SET_METHODS],
  ].flatMap((methods: ReadonlyMap<string, unknown>) => [...methods.keys()]),
);

const TYPES = [...ERROR_TYPES, 'Array', 'Function', 'Map', 'RegExp', 'Set', 'URL', 'URLSearchParams', 'Uint8Array'];

/** The name of `value.constructor`, for the classes that JSON has. */
export function constructorName(value: Value, frame: Frame): string {
  if (isNullish(value)) readOfNothing(value, 'constructor', frame);
  if (isDictionary(value)) return BARE.has(value) || value.has('constructor') ? doubt() : 'Object';
  return isPrimitive(value) || Array.isArray(value) ? classOf(value) : doubt();
}

export function instanceTest(type: string | undefined): (value: Value) => boolean {
  if (type === 'Object') return (value) => !isPrimitive(value) && !(isDictionary(value) && BARE.has(value));
  if (type === 'Date') return (value) => value instanceof Date;
  if (type === 'Error') return (value) => value instanceof ErrorValue;
  if (!TYPES.includes(type ?? '')) unsupported(`instanceof ${type ?? 'with its own class'}`);
  return (value) => (Array.isArray(value) ? 'Array' : value instanceof Instance && value.type) === type;
}
