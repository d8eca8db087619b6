// Errors, alternatives, branches and bindings over streams: of values, or of the places that values lie in.
import { THROW_STEPS } from './combinators.js';
import { Failure, type Filter, type Run, type Stream, spend } from './run.js';
import { type Item, isTruthy } from './value.js';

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
export function orElse<T>(first: Stream<T>, second: Stream<T>, itemOf: (item: T) => Item): Stream<T> {
  return (input, run, emit) => {
    let found = false;
    spend(run, 2);
    first(input, run, (output) => {
      if (!isTruthy(itemOf(output))) return;
      found = true;
      emit(output);
    });
    if (!found) second(input, run, emit);
  };
}

export function branch<T>(condition: Filter, yes: Stream<T>, no: Stream<T>, itemOf: (item: T) => Item): Stream<T> {
  return (input, run, emit) =>
    condition.each(itemOf(input), run, (value) => {
      spend(run, 2);
      (isTruthy(value) ? yes : no)(input, run, emit);
    });
}

/** `source as $variable | body` */
export function binding<T>(source: Filter, slot: number, body: Stream<T>, itemOf: (item: T) => Item): Stream<T> {
  return (input, run, emit) =>
    source.each(itemOf(input), run, (value) => {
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

/** `label $name | body`. As in jq, a `break` is an error of its own kind, which a `try` on its way would catch. */
export function labelled(slot: number, body: Stream): Stream {
  return (input, run, emit) => {
    const exit = new Failure();
    spend(run, 4);
    run.variables[slot] = exit;
    try {
      body(input, run, (output) => {
        emit(output);
        run.variables[slot] = exit;
      });
    } catch (thrown) {
      if (thrown !== exit) throw thrown;
      spend(run, THROW_STEPS);
    }
  };
}
