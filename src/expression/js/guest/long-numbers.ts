// Numbers with more digits than a double holds, inside QuickJS. Each is an object that remembers its digits, and the
// operators and built-ins that would notice an object are made to see the double instead.
import type { Kit } from './kit.js';

/** What a program's operators become: see rewrite.ts. */
export interface Exact {
  plain(value: unknown): unknown;
  add(a: unknown, b: unknown): unknown;
  typeOf(type: string, value: () => unknown): string;
}

/** In JSON text, a long number crosses as a string of `mark` and its digits. */
export function installLongNumbers({ define, parse, stringify }: Kit, mark: string) {
  type Visitor = (this: unknown, key: string, value: unknown) => unknown;
  class Long extends Number {
    readonly #digits: string;
    constructor(digits: string) {
      super(digits);
      this.#digits = digits;
    }
    override toString(radix = 10) {
      return radix === 10 ? this.#digits : super.toString(radix);
    }
    toJSON() {
      return mark + this.#digits;
    }
  }
  define(Long.prototype, { constructor: Number });
  const plain = (value: unknown) => (value instanceof Long ? +value : value);
  const revived = (value: unknown) =>
    typeof value === 'string' && value.startsWith(mark) ? new Long(value.slice(mark.length)) : value;

  for (const name of ['isFinite', 'isInteger', 'isSafeInteger'] as const) {
    const test = Number[name];
    define(Number, { [name]: (value: unknown) => test(plain(value)) });
  }
  const { is } = Object;
  define(Object, { is: (a: unknown, b: unknown) => is(plain(a), plain(b)) });
  for (const name of ['includes', 'indexOf', 'lastIndexOf'] as const) {
    const search = Array.prototype[name] as (...args: unknown[]) => unknown;
    define(Array.prototype, {
      [name](this: unknown[], wanted: unknown, ...from: unknown[]) {
        const isNumber = typeof plain(wanted) === 'number';
        return search.call(isNumber ? Array.prototype.map.call(this, plain) : this, plain(wanted), ...from);
      },
    });
  }
  // As keys, long numbers are the same if their digits are, so that no id is lost among those that round alike.
  const known = new Map<string, Long>();
  const { get, set } = Map.prototype;
  function keyOf(value: unknown): unknown {
    if (!(value instanceof Long)) return value;
    if (!get.call(known, `${value}`)) set.call(known, `${value}`, value);
    return get.call(known, `${value}`);
  }
  for (const prototype of [Map.prototype, Set.prototype] as unknown as Record<string, Visitor>[]) {
    for (const name of ['add', 'delete', 'get', 'has', 'set']) {
      const method = prototype[name];
      if (!method) continue;
      define(prototype, {
        [name](key: unknown, value: unknown) {
          return method.call(this, keyOf(key) as string, value);
        },
      });
    }
  }

  const marked = new RegExp(`"${mark}([^"]+)"`, 'g');
  define(JSON, {
    stringify(value: unknown, replacer: Visitor, indent: number) {
      const replace: Visitor = function (key, member) {
        const result = replacer.call(this, key, revived(member));
        return result instanceof Long ? result.toJSON() : result;
      };
      return stringify(value, typeof replacer === 'function' ? replace : replacer, indent)?.replace(marked, '$1');
    },
  });

  const exact: Exact = {
    plain,
    add: (a, b) =>
      (a instanceof Long && typeof b === 'string') || (b instanceof Long && typeof a === 'string')
        ? `${a}${b}`
        : (a as number) + (b as number),
    typeOf: (type, value) => (type === 'object' ? typeof plain(value()) : type),
  };
  const parseMarked = (text: string, reviver?: Visitor): unknown =>
    parse(text, function (key, value) {
      return typeof reviver === 'function' ? reviver.call(this, key, revived(value)) : revived(value);
    });
  return { exact, parseMarked };
}
