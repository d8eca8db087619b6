// The locale methods, answered by Node's own Intl for both tiers. `settings` is `[locales, options]` as JSON.
import { LRUCache } from 'lru-cache';
import { type Budget, spend } from '../../expression.js';

/** In place of the machine's own, so that every host gives the same answer. */
const LOCALE = 'en-US';
const TIME_ZONE = 'UTC';
const MAX_SETTINGS_LENGTH = 1000;
const MAKING_STEPS = 10_000;
const FORMATTING_STEPS = 200;

type Options = Record<string, unknown>;
const made = new LRUCache<string, object>({ max: 200 });

function formatter<T extends object>(
  kind: string,
  settings: string,
  budget: Budget,
  make: (locales: string[], options: Options) => T,
): T {
  const known = made.get(kind + settings);
  if (known) return known as T;
  if (settings.length > MAX_SETTINGS_LENGTH) throw new RangeError('the locales and options are too long');
  spend(budget, MAKING_STEPS);
  const [locales, options] = JSON.parse(settings);
  const fresh = make([...Intl.getCanonicalLocales(locales ?? []), LOCALE], options ?? {});
  made.set(kind + settings, fresh);
  return fresh;
}

/** A sort asks for the same one many thousands of times. */
let lastCollator: { settings: string; compare: Intl.Collator['compare'] } | undefined;

export function compareText(settings: string, a: string, b: string, budget: Budget): number {
  spend(budget, 6 + ((a.length + b.length) >> 1));
  if (lastCollator?.settings !== settings) {
    const { compare } = formatter('text', settings, budget, (locales, options) => new Intl.Collator(locales, options));
    lastCollator = { settings, compare };
  }
  return lastCollator.compare(a, b);
}

export function formatNumber(settings: string, number: number | bigint, budget: Budget): string {
  spend(budget, FORMATTING_STEPS);
  const make = (locales: string[], options: Options) => new Intl.NumberFormat(locales, options);
  return formatter('number', settings, budget, make).format(number);
}

export function changeCase(
  method: 'toLocaleLowerCase' | 'toLocaleUpperCase',
  settings: string,
  text: string,
  budget: Budget,
): string {
  spend(budget, FORMATTING_STEPS + text.length);
  return text[method](formatter('case', settings, budget, (locales) => locales));
}

const DAY = { given: ['weekday', 'year', 'month', 'day'], shown: ['year', 'month', 'day'] };
const TIME = {
  given: ['dayPeriod', 'hour', 'minute', 'second', 'fractionalSecondDigits'],
  shown: ['hour', 'minute', 'second'],
};

/** What each method shows unless the options name one of those fields. `format` is that of Intl.DateTimeFormat. */
const DATE_PARTS = { toLocaleString: [DAY, TIME], toLocaleDateString: [DAY], toLocaleTimeString: [TIME], format: [] };

export type DateMethod = keyof typeof DATE_PARTS;

/** The methods of Date make a new formatter for each call, which takes twenty times as long as using one. */
export function formatDate(method: DateMethod, settings: string, time: number, budget: Budget): string {
  if (Number.isNaN(time) && method !== 'format') return 'Invalid Date';
  spend(budget, FORMATTING_STEPS);
  const make = (locales: string[], given: Options) => {
    const options: Options = { timeZone: TIME_ZONE, ...given };
    // For the errors that only the method itself raises.
    if (method !== 'format') new Date(0)[method](locales, options);
    const parts: (typeof DAY)[] = DATE_PARTS[method];
    const names = ['dateStyle', 'timeStyle', ...parts.flatMap((part) => part.given)];
    if (names.every((name) => options[name] === undefined)) {
      for (const name of parts.flatMap((part) => part.shown)) options[name] = 'numeric';
    }
    return new Intl.DateTimeFormat(locales, options);
  };
  return formatter(method, settings, budget, make).format(time);
}
