// jq's values never change, so any of them may stay undecoded until a builtin looks at it, the items of arrays too.
import { Span } from '../../../json/document.js';
import { memory } from '../../../json/memory.js';
import { REMOVED } from '../../../json/object.js';
import { Deferred, Lazy, type Slot } from '../../../json/slot.js';
import { ARRAY, INFO, KIND, kindOf, OBJECT, ODD } from '../../../json/tape.js';
import { itemSlots, JsonObject, type JsonType, type Literal, typeOf as typeOfSlot } from '../../../json/value.js';

export { isLiteral, isNumber, JsonObject } from '../../../json/value.js';

export { REMOVED as DROP };

export type Value = null | boolean | number | string | Literal | List | Members;
/** What filters take and give: a value, or a place on a tape. */
export type Item = Slot<Value>;
export type List = readonly Item[];
/** Read it with `slot`, `peek` and `slots`: the other methods decode a whole array. */
export type Members = JsonObject<Value>;

/** What takes a member's place. Undefined leaves it as it is. */
export type Change = Item | typeof REMOVED | undefined;

export const isArray = Array.isArray as (value: Value | undefined) => value is List;
export const isObject = (value: Value | undefined): value is Members => value instanceof JsonObject;
export const typeOf = typeOfSlot as (item: Item) => JsonType;

/** Decodes the item itself, and nothing inside it. */
export function open(item: Item): Value {
  if (typeof item !== 'object') return item;
  if (item instanceof Span)
    return kindOf(item.entry) === ARRAY ? (itemSlots<Value>(item) as List) : (item.open() as Value);
  if (item instanceof Deferred) return open(item.slot);
  return item instanceof Lazy ? item.open() : item;
}

/** An object on a tape, opened for the caller alone, who may change it. Undefined for anything else. */
export function freshObject(item: Item): Members | undefined {
  if (!(item instanceof Span) || ((memory.words[item.entry + INFO] as number) & (KIND | ODD)) !== OBJECT)
    return undefined;
  return item.document.value(item.entry) as Members;
}

/** Of all that is lazy, only a deferred variable can stand for null or a boolean. */
export const settled = (item: Item): Item => (item instanceof Deferred ? item.slot : item);

export function isTruthy(item: Item): boolean {
  if (typeof item === 'boolean') return item;
  return item instanceof Deferred ? isTruthy(item.slot) : item !== null;
}
