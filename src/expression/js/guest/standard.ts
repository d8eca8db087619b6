// Where QuickJS's standard library would differ from Node's or from the compiled tier's, it is replaced.
import type { agreedPower } from '../host/math.js';
import type { mergeSort } from '../host/sort.js';
import type { Kit } from './kit.js';

export function installLocales({ ask, define, stringify }: Kit): void {
  const settingsOf = (locales?: unknown, options?: unknown) => stringify([locales, options]);
  const compare = (settings: string, a: unknown, b: unknown) => ask<number>('compare', settings, `${a}`, `${b}`);
  function number(settings: string, value: number | bigint): string {
    if (typeof value === 'bigint') return ask('bigint', settings, `${value}`);
    return ask('number', settings, 1 / value === -Infinity ? `-${-value}` : `${+value}`);
  }

  define(String.prototype, {
    localeCompare(other: unknown, locales: unknown, options: unknown) {
      return compare(settingsOf(locales, options), this, other);
    },
    toLocaleLowerCase(locales: unknown) {
      return ask('lowerCase', settingsOf(locales), `${this}`);
    },
    toLocaleUpperCase(locales: unknown) {
      return ask('upperCase', settingsOf(locales), `${this}`);
    },
  });
  for (const { prototype } of [Number, BigInt]) {
    define(prototype, {
      toLocaleString(this: number, locales: unknown, options: unknown) {
        return number(settingsOf(locales, options), this.valueOf());
      },
    });
  }
  for (const method of ['toLocaleString', 'toLocaleDateString', 'toLocaleTimeString']) {
    define(Date.prototype, {
      [method](this: Date, locales: unknown, options: unknown) {
        return ask('date', method, settingsOf(locales, options), `${this.getTime()}`);
      },
    });
  }
  define(Array.prototype, {
    toLocaleString(this: Date[], locales?: string, options?: object) {
      return Array.from(this, (item) => item?.toLocaleString(locales, options)).join();
    },
  });

  /** It works with `new` and without. Trying it once raises any error in the settings. */
  const formatter = (method: string, use: (settings: string, a: number, b: number) => unknown) =>
    function construct(locales: unknown, options: unknown) {
      const settings = settingsOf(locales, options);
      use(settings, 0, 0);
      const made = {};
      define(made, { [method]: (a: number, b: number) => use(settings, a, b) });
      return made;
    };
  define(globalThis, {
    Intl: {
      Collator: formatter('compare', compare),
      NumberFormat: formatter('format', number),
      DateTimeFormat: formatter('format', (settings, time = Date.now()) => ask('date', 'format', settings, `${+time}`)),
    },
  });
}

export function installMath({ ask, define }: Kit, names: string[], agreed: typeof agreedPower): void {
  const text = (value: number) => (Object.is(+value, -0) ? '-0' : `${+value}`);
  for (const name of names) define(Math, { [name]: (a: number, b: number) => +ask('math', name, text(a), text(b)) });
  const { pow } = Math;
  define(Math, { pow: (a: number, b: number) => agreed(+a, +b) ?? pow(a, b) });
}

export function installSort({ define }: Kit, merge: typeof mergeSort): void {
  type Compare = (a: unknown, b: unknown) => number;
  const { sort } = Array.prototype;
  function sortInPlace(items: unknown[], compare?: Compare): unknown[] {
    // Without a comparison the order is a true one, and there is only one stable way to reach it.
    const isPlain = typeof compare === 'function' && Array.isArray(items) && !items.includes(undefined);
    if (!isPlain) return sort.call(items, compare);
    const sorted = merge(items.slice(), (a, b) => compare(a, b) > 0);
    for (let i = 0; i < sorted.length; i++) items[i] = sorted[i];
    return items;
  }
  define(Array.prototype, {
    sort(this: unknown[], compare?: Compare) {
      return sortInPlace(this, compare);
    },
    toSorted(this: unknown[], compare?: Compare) {
      return sortInPlace(Array.from(this), compare);
    },
  });
}
