// Ways to put filters together. Each keeps the faster forms when its parts allow.
import { type Filter, type Loop, loop, type Run, type Single, type Stream, single, spend, stream } from './run.js';
import type { Item, List } from './value.js';

export const IDENTITY = single((input) => input);
export const EMPTY: Filter = { ...single(() => undefined), constants: [] };
const NO_ITEMS: List = [];

export function constant(value: Item): Filter {
  return { ...single(() => value), constants: [value] };
}

export function chain<T>(first: Stream<T>, second: Stream<T>): Stream<T> {
  return (input, run, emit) =>
    first(input, run, (value) => {
      spend(run, 1);
      second(value, run, emit);
    });
}

export function concat<T>(first: Stream<T>, second: Stream<T>): Stream<T> {
  return (input, run, emit) => {
    spend(run, 1);
    first(input, run, emit);
    second(input, run, emit);
  };
}

export function comma(left: Filter, right: Filter): Filter {
  if (!left.constants || !right.constants) return stream(concat(left.each, right.each));
  const constants = [...left.constants, ...right.constants];
  const items = (_input: Item, run: Run) => {
    spend(run, 1 + constants.length);
    return constants;
  };
  return { ...loop(items), constants };
}

function then(first: Single, second: Single): Single {
  return (input, run) => {
    spend(run, 1);
    const value = first(input, run);
    return value === undefined ? undefined : second(value, run);
  };
}

/** A filter that does something first and ends as `last` does, in each of the forms that `last` has. */
export function endingIn(last: Filter, lead: (ending: Single) => Single): Filter {
  const [beforeJson, written, listed] = [last.beforeJson, last.written, last.listed].map((form) => form && lead(form));
  return { ...single(lead(last.single as Single)), beforeJson, written, listed };
}

export function pipe(left: Filter, right: Filter): Filter {
  if (left === IDENTITY) return right;
  if (right === IDENTITY) return left;
  const { single: first } = left;
  const { single: second } = right;
  if (first && second) {
    const filter = endingIn(right, (ending) => then(first, ending));
    return right.beforeJson === IDENTITY.single ? { ...filter, beforeJson: left.written ?? first } : filter;
  }
  if (left.loop && second) {
    const { items, step } = left.loop;
    const after = (ending: Single) => (step ? then(step, ending) : ending);
    return loop(items, after(second), right.listed && after(right.listed));
  }
  if (!first || !right.loop) return stream(chain(left.each, right.each));
  const { items, step, listed } = right.loop;
  const itemsAfter: Loop['items'] = (input, run) => {
    spend(run, 1);
    const value = first(input, run);
    return value === undefined ? NO_ITEMS : items(value, run);
  };
  return loop(itemsAfter, step, listed);
}

/** Gives undefined for no output. */
export type Combination = (input: Item, run: Run, ...operands: Item[]) => Item | undefined;

/** Applies `operation` to every combination of the operands' outputs. The first operand varies slowest. */
export function combine(operands: readonly Filter[], operation: Combination): Filter {
  const singles = operands.flatMap((operand) => operand.single ?? []);
  if (singles.length === operands.length) return single(combineSingles(singles, operation));
  return stream((input, run, emit) => {
    const values: Item[] = [];
    const fill = (position: number): void => {
      spend(run, 2);
      const operand = operands[position];
      if (operand) {
        operand.each(input, run, (value) => {
          values[position] = value;
          fill(position + 1);
        });
        return;
      }
      spend(run, position);
      const output = operation(input, run, ...values);
      if (output !== undefined) emit(output);
    };
    fill(0);
  });
}

function combineSingles(operands: readonly Single[], operation: Combination): Single {
  const [first, second] = operands;
  if (!first) {
    return (input, run) => {
      spend(run, 1);
      return operation(input, run);
    };
  }
  if (operands.length <= 2) {
    return (input, run) => {
      spend(run, 1);
      const a = first(input, run);
      if (a === undefined) return undefined;
      if (!second) return operation(input, run, a);
      const b = second(input, run);
      return b === undefined ? undefined : operation(input, run, a, b);
    };
  }
  return (input, run) => {
    spend(run, 1 + operands.length);
    const values: Item[] = [];
    for (const operand of operands) {
      const value = operand(input, run);
      if (value === undefined) return undefined;
      values.push(value);
    }
    return operation(input, run, ...values);
  };
}

/** `[f]` */
export function collector(filter: Filter): (input: Item, run: Run) => List {
  const { each, loop: form, constants } = filter;
  if (constants) return () => constants;
  if (!form) {
    return (input, run) => {
      const outputs: Item[] = [];
      spend(run, 3);
      each(input, run, (output) => {
        spend(run, 1);
        outputs.push(output);
      });
      return outputs;
    };
  }
  const { items, step } = form;
  if (!step) return items;
  return (input, run) => {
    const list = items(input, run);
    const outputs = new Array<Item>(list.length);
    let count = 0;
    for (let i = 0; i < list.length; i++) {
      const output = step(list[i] as Item, run);
      if (output !== undefined) outputs[count++] = output;
    }
    if (count < list.length) outputs.length = count;
    return outputs;
  };
}

/** Unwinding the stack takes about as long as this many steps. */
export const THROW_STEPS = 150;

/** Feeds outputs to `accept` until it returns true, and evaluates nothing after that. */
export function until<T>(each: Stream<T>, input: T, run: Run, accept: (output: T) => boolean): void {
  try {
    each(input, run, (output) => {
      if (accept(output)) throw accept;
    });
  } catch (thrown) {
    if (thrown !== accept) throw thrown;
    spend(run, THROW_STEPS);
  }
}

/** `until`, which a loop can do by returning. */
export function feed(filter: Filter, input: Item, run: Run, accept: (output: Item) => boolean): void {
  if (!filter.loop) {
    until(filter.each, input, run, accept);
    return;
  }
  const { items, step } = filter.loop;
  for (const item of items(input, run)) {
    const output = step ? step(item, run) : item;
    if (output !== undefined && accept(output)) return;
  }
}

export function firstOf(filter: Filter): Single {
  if (filter.single) return filter.single;
  return (input, run) => {
    let first: Item | undefined;
    feed(filter, input, run, (output) => {
      first = output;
      return true;
    });
    return first;
  };
}
