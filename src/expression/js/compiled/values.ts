// What a compiled program can hold. No property of any of these is ever looked up by a name that the program chose.
import type { Limits } from '../../../config/limits.js';
import type { Reading } from '../../../json/document.js';
import type { Listing } from '../../../json/listing.js';
import { JsonObject } from '../../../json/object.js';
import type { Slot } from '../../../json/slot.js';
import { Literal } from '../../../json/value.js';
import { type Budget, Handover, spend } from '../../expression.js';
import type { Scope } from '../../scope.js';

export type Primitive = undefined | null | boolean | number | string;
/** A Literal is a number with more digits than a double holds. An array never has a hole. */
export type Value = Primitive | Literal | Date | Value[] | Dictionary | Instance;
export interface Dictionary extends JsonObject<Value> {}
/** A value, or a part of a body that has not been decoded because it may only be passed on. */
export type Held = Slot<Value>;

/** All the state of one run. */
export class Frame implements Budget {
  /** The variables of the function that is running. */
  slots: unknown[];
  returned: Held = undefined;
  depth = 0;
  /** Whether a long string has been made by joining, which the host puts off until it is read. */
  hasRopes = false;
  /** Whether a member has been deleted from any object. */
  hasDeleted = false;
  frozen: Set<Value> | undefined = undefined;
  /** One Literal for each run of digits that is a key of a Map or Set. */
  longKeys: Map<string, Literal> | undefined = undefined;
  logged: string[] | undefined = undefined;
  /** The list that is being written as it is made. */
  listing: Listing | undefined = undefined;

  constructor(
    public steps: number,
    readonly scope: Scope,
    readonly limits: Limits,
    /** If it is `mutable`, the program has its own copy of all that it reads. */
    readonly reading: Reading,
    /** The variables of the program's top level. */
    readonly top: unknown[],
  ) {
    this.slots = top;
  }
}

export type Code = (frame: Frame) => Value;
export type HeldCode = (frame: Frame) => Held;

/** A built-in pays for its work, hands the host only primitives or what it has checked, and doubts anything else. */
export type Builtin = (frame: Frame, args: Value[]) => Value;
export type Method<Self> = (frame: Frame, self: Self, args: Value[]) => Value;

/** A Map, so that no name finds anything inherited. */
export const table = <T>(entries: Record<string, T>): ReadonlyMap<string, T> => new Map(Object.entries(entries));

/** Leaves the answer, or the error, to QuickJS. */
export function doubt(reason = 'a value has a type that only QuickJS handles there'): never {
  throw new Handover(reason);
}

/** An object of one of the built-in classes. Whatever a subclass does not answer is a doubt. */
export abstract class Instance {
  /** The name of its class. */
  abstract readonly type: string;
  abstract readonly methods: ReadonlyMap<string, Method<never>>;

  read(_name: string, _frame: Frame): Value {
    return doubt();
  }

  write(_name: string, _value: Value, _frame: Frame): void {
    doubt();
  }

  items(_frame: Frame): Iterable<Value> {
    return doubt();
  }

  text(_frame: Frame): string {
    return doubt();
  }

  json(): string {
    return '{}';
  }
}

/** Takes its first four arguments without an array; `count` says how many of them there are. */
export type Call = (frame: Frame, count: number, a?: Value, b?: Value, c?: Value, d?: Value) => Value;

export class Callable extends Instance {
  readonly type = 'Function';
  readonly methods = CALLABLE_METHODS;

  constructor(
    readonly call: Call,
    readonly apply: Builtin,
  ) {
    super();
  }

  static taking(apply: Builtin): Callable {
    const call: Call = (frame, count, a, b, c, d) => {
      spend(frame, 8);
      return apply(frame, [a, b, c, d].slice(0, count));
    };
    return new Callable(call, apply);
  }

  override json(): string {
    return doubt('a function is written as JSON');
  }
}

/** No compiled function uses `this`. */
export const CALLABLE_METHODS: ReadonlyMap<string, Method<Callable>> = table<Method<Callable>>({
  call: (frame, self, args) => self.apply(frame, args.slice(1)),
  apply(frame, self, [, args = []]) {
    spend(frame, arrayOf(args).length);
    return self.apply(frame, arrayOf(args).slice());
  },
});

export const callableOf = (value: Value): Callable => (value instanceof Callable ? value : doubt());
export const arrayOf = (value: Value): Value[] => (Array.isArray(value) ? value : doubt());
export const isDictionary = (value: unknown): value is Dictionary => value instanceof JsonObject;
export const isNullish = (value: unknown): value is null | undefined => value === null || value === undefined;

export const isPrimitive = (value: Value): value is Primitive | Literal =>
  typeof value !== 'object' || value === null || value instanceof Literal;

/** The objects that have no prototype, such as the result of `Object.groupBy`. */
export const BARE = new WeakSet<Dictionary>();

export function bareObject(frame: Frame): Dictionary {
  spend(frame, 20);
  const object = new JsonObject<Value>();
  BARE.add(object);
  return object;
}

/** Ends a run that shares what it reads, so that it is begun again with its own copy. */
export const NEEDS_OWN_COPY = new Handover('two objects are compared');

/** In a shared parse, one place of the body can be two objects, and two parses one. */
export function needIdentity(value: Value, frame: Frame): void {
  if (!frame.reading.mutable && (Array.isArray(value) || isDictionary(value))) throw NEEDS_OWN_COPY;
}
