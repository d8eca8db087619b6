// Map and Set, over the host's own.
import { Literal } from '../../../../json/value.js';
import { spend } from '../../../expression.js';
import { iterableOf, payForText } from '../conversions.js';
import {
  arrayOf,
  type Builtin,
  callableOf,
  doubt,
  type Frame,
  Instance,
  isNullish,
  type Method,
  needIdentity,
  table,
  type Value,
} from '../values.js';
import { Iteration } from './iteration.js';
import { group } from './objects.js';

const KEY_STEPS = 6;
/** The host hashes a longer string by its length alone, so many of them would be searched one by one. */
const MAX_KEY_LENGTH = 16_000;

/** Long numbers are the same key if their digits are, so that no id is lost among those that round alike. */
function keyOf(value: Value, frame: Frame): Value {
  spend(frame, KEY_STEPS);
  const text = value instanceof Literal ? value.text : value;
  if (typeof text !== 'string') {
    needIdentity(value, frame);
    return value;
  }
  if (text.length > MAX_KEY_LENGTH) doubt('a key is very long');
  payForText(frame, text.length);
  if (!(value instanceof Literal)) return value;
  frame.longKeys ??= new Map();
  if (!frame.longKeys.has(text)) frame.longKeys.set(text, value);
  return frame.longKeys.get(text);
}

export class Collection<
  Store extends Map<Value, Value> | Set<Value> = Map<Value, Value> | Set<Value>,
> extends Instance {
  constructor(
    readonly type: 'Map' | 'Set',
    readonly methods: ReadonlyMap<string, Method<never>>,
    readonly store: Store,
  ) {
    super();
  }

  override read(name: string): Value {
    return name === 'size' ? this.store.size : doubt();
  }

  override items(): Iterable<Value> {
    return this.store;
  }
}

const SHARED: Record<string, Method<Collection>> = {
  has: (frame, { store }, [key]) => store.has(keyOf(key, frame)),
  delete: (frame, { store }, [key]) => store.delete(keyOf(key, frame)),
  clear: (_, { store }) => void store.clear(),
  keys: (_, { store }) => new Iteration(store.keys()),
  values: (_, { store }) => new Iteration(store.values()),
  entries: (_, { store }) => new Iteration(store.entries()),
  forEach(frame, self, [callback]) {
    const { call } = callableOf(callback);
    for (const [key, value] of self.store.entries()) {
      spend(frame, 4);
      call(frame, 3, value, key, self);
    }
    return undefined;
  },
};

export const MAP_METHODS = table<Method<Collection<Map<Value, Value>>>>({
  ...SHARED,
  get: (frame, { store }, [key]) => store.get(keyOf(key, frame)),
  set(frame, self, [key, value]) {
    self.store.set(keyOf(key, frame), value);
    return self;
  },
});

export const SET_METHODS = table<Method<Collection<Set<Value>>>>({
  ...SHARED,
  add(frame, self, [item]) {
    self.store.add(keyOf(item, frame));
    return self;
  },
});

const sourceOf = (value: Value, frame: Frame) => (isNullish(value) ? [] : iterableOf(value, frame));

export const newMap: Builtin = (frame, [entries]) => {
  const store = new Map<Value, Value>();
  for (const entry of sourceOf(entries, frame)) store.set(keyOf(arrayOf(entry)[0], frame), arrayOf(entry)[1]);
  return new Collection('Map', MAP_METHODS, store);
};

export const newSet: Builtin = (frame, [items]) => {
  const store = new Set<Value>();
  for (const item of sourceOf(items, frame)) store.add(keyOf(item, frame));
  return new Collection('Set', SET_METHODS, store);
};

export const groupInMap: Builtin = (frame, args) => {
  const store = new Map<Value, Value>();
  group(frame, args, (value) => {
    const key = value instanceof Literal ? doubt() : keyOf(value, frame);
    if (!store.has(key)) store.set(key, []);
    return store.get(key) as Value[];
  });
  return new Collection('Map', MAP_METHODS, store);
};
