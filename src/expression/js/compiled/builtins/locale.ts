// The part of Intl that both tiers have.
import { compareText, formatDate, formatNumber } from '../../host/locale.js';
import { numberOf, textOf } from '../conversions.js';
import { type Builtin, Callable, doubt, type Frame, Instance, type Method, table, type Value } from '../values.js';
import { jsonText } from './json.js';

const NO_SETTINGS = '[null,null]';

export const settingsOf = (locales: Value, options: Value, frame: Frame): string =>
  locales === undefined && options === undefined ? NO_SETTINGS : jsonText([locales, options], frame);

/** It has one function, which may be taken from it: `list.sort(collator.compare)`. */
class Formatter extends Instance {
  readonly type = 'Object';
  readonly methods = FORMATTER_METHODS;

  constructor(
    private readonly name: string,
    private readonly use: Callable,
  ) {
    super();
  }

  override read(name: string): Callable {
    return name === this.name ? this.use : doubt();
  }
}

export const FORMATTER_METHODS: ReadonlyMap<string, Method<Formatter>> = table<Method<Formatter>>({
  format: (frame, formatter, args) => formatter.read('format').apply(frame, args),
  compare: (frame, formatter, args) => formatter.read('compare').apply(frame, args),
});

function formatter(name: string, use: (settings: string, args: Value[], frame: Frame) => Value): Builtin {
  return (frame, [locales, options]) => {
    const settings = settingsOf(locales, options, frame);
    // Trying it once raises any error in the settings.
    use(settings, [0, 0], frame);
    return new Formatter(
      name,
      Callable.taking((caller, args) => use(settings, args, caller)),
    );
  };
}

export const INTL_CONSTRUCTORS: Record<string, Builtin> = {
  'Intl.Collator': formatter('compare', (settings, [a, b], frame) =>
    compareText(settings, textOf(a, frame), textOf(b, frame), frame),
  ),
  'Intl.NumberFormat': formatter('format', (settings, [number], frame) =>
    formatNumber(settings, numberOf(number, frame), frame),
  ),
  'Intl.DateTimeFormat': formatter('format', (settings, [time = Date.now()], frame) =>
    formatDate('format', settings, numberOf(time, frame), frame),
  ),
};
