// Ways to put filters together. Each keeps the single form when its parts allow.
import { spend } from '../../expression.js';
import type { Json } from '../../json/value.js';
import { Failure, type Filter, isTruthy, type Run, type Single, type Stream, single, stream } from './run.js';

export const IDENTITY = single((input) => input);

export function constant(value: Json): Filter {
  return single(() => value);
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

export function pipe(left: Filter, right: Filter): Filter {
  if (left === IDENTITY) return right;
  const { single: first } = left;
  const { single: second } = right;
  if (!first || !second) return stream(chain(left.each, right.each));
  return single((input, run) => {
    spend(run, 1);
    const value = first(input, run);
    return value === undefined ? undefined : second(value, run);
  });
}

/** Gives undefined for no output. */
export type Operation = (input: Json, run: Run, ...operands: Json[]) => Json | undefined;

/** Applies `operation` to every combination of the operands' outputs. The first operand varies slowest. */
export function combine(operands: readonly Filter[], operation: Operation): Filter {
  const singles = operands.flatMap((operand) => operand.single ?? []);
  if (singles.length === operands.length) return single(combineSingles(singles, operation));
  return stream((input, run, emit) => {
    const values: Json[] = [];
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

function combineSingles(operands: readonly Single[], operation: Operation): Single {
  const [first, second] = operands;
  if (first && second && operands.length === 2) {
    return (input, run) => {
      spend(run, 1);
      const a = first(input, run);
      const b = a === undefined ? undefined : second(input, run);
      return b === undefined ? undefined : operation(input, run, a as Json, b);
    };
  }
  if (!first) {
    return (input, run) => {
      spend(run, 1);
      return operation(input, run);
    };
  }
  return (input, run) => {
    spend(run, 1 + operands.length);
    const values: Json[] = [];
    for (const operand of operands) {
      const value = operand(input, run);
      if (value === undefined) return undefined;
      values.push(value);
    }
    return operation(input, run, ...values);
  };
}

export function collect<T>(each: Stream<T>, input: T, run: Run): T[] {
  const outputs: T[] = [];
  spend(run, 3);
  each(input, run, (output) => {
    spend(run, 1);
    outputs.push(output);
  });
  return outputs;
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

export function firstOf({ single, each }: Filter): Single {
  if (single) return single;
  return (input, run) => {
    let first: Json | undefined;
    until(each, input, run, (output) => {
      first = output;
      return true;
    });
    return first;
  };
}

/** Passes on anything but an error of the program's own. */
export function caught(thrown: unknown, run: Run): Failure {
  if (!(thrown instanceof Failure)) throw thrown;
  spend(run, THROW_STEPS);
  return thrown;
}

/** Outputs are held back until the body ends, so that an error further down the pipe is not caught here. */
export function guard<T>(
  body: Stream<T>,
  recover?: (failure: Failure, run: Run, emit: (output: T) => void) => void,
): Stream<T> {
  return (input, run, emit) => {
    const outputs: T[] = [];
    let failure: Failure | undefined;
    try {
      body(input, run, (output) => {
        spend(run, 1);
        outputs.push(output);
      });
    } catch (thrown) {
      failure = caught(thrown, run);
    }
    for (const output of outputs) emit(output);
    if (failure) recover?.(failure, run, emit);
  };
}

/** `//`: the outputs of `first` that are neither null nor false, or else those of `second`. */
export function orElse<T>(first: Stream<T>, second: Stream<T>, jsonOf: (item: T) => Json): Stream<T> {
  return (input, run, emit) => {
    let found = false;
    spend(run, 2);
    first(input, run, (output) => {
      if (!isTruthy(jsonOf(output))) return;
      found = true;
      emit(output);
    });
    if (!found) second(input, run, emit);
  };
}

export function branch<T>(condition: Filter, yes: Stream<T>, no: Stream<T>, jsonOf: (item: T) => Json): Stream<T> {
  return (input, run, emit) =>
    condition.each(jsonOf(input), run, (value) => {
      spend(run, 2);
      (isTruthy(value) ? yes : no)(input, run, emit);
    });
}

/** `source as $variable | body` */
export function binding<T>(source: Filter, slot: number, body: Stream<T>, jsonOf: (item: T) => Json): Stream<T> {
  return (input, run, emit) =>
    source.each(jsonOf(input), run, (value) => {
      spend(run, 2);
      run.variables[slot] = value;
      body(input, run, (output) => {
        spend(run, 1);
        emit(output);
        // `recurse` may have entered this very binding again.
        run.variables[slot] = value;
      });
    });
}

/** The input, then depth first all that repeating `step` reaches. */
export function recurse<T>(step: Stream<T>): Stream<T> {
  return (input, run, emit) => {
    const visit = (item: T): void => {
      spend(run, 4);
      emit(item);
      step(item, run, visit);
    };
    visit(input);
  };
}
