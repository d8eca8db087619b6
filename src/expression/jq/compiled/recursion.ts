// Recursive functions. The body is compiled once for each call from outside it, and each level runs on its own copy of
// the variables. An argument that is only handed on is inlined as usual; any other is a closure over its caller's copy.
import type { Ast, Node } from '../parser.js';
import { type Callable, type Context, type Definition, withArguments } from './context.js';
import { deeper, type Filter, type Run, type Single, type Stream, single, spend, stream } from './run.js';
import type { Item } from './value.js';

type Frame = unknown[];

interface Closure {
  filter: Filter;
  frame: Frame;
}

/** How an argument is passed. The cheapest is assumed, until a call shows that it will not do. */
type Passing = 'inlined' | 'single' | 'stream';

const CALL_STEPS = 6;

function singleIn(frame: Frame, evaluate: Single, input: Item, run: Run): Item | undefined {
  const outer = run.variables;
  run.variables = frame;
  try {
    return evaluate(input, run);
  } finally {
    run.variables = outer;
  }
}

function streamIn(frame: Frame, each: Stream, input: Item, run: Run, emit: (output: Item) => void): void {
  const outer = run.variables;
  run.variables = frame;
  try {
    each(input, run, (output) => {
      spend(run, 1);
      run.variables = outer;
      emit(output);
      run.variables = frame;
    });
  } finally {
    run.variables = outer;
  }
}

function calling(isSingle: boolean, closureOf: (run: Run) => Closure): Filter {
  if (isSingle) {
    return single((input, run) => {
      spend(run, CALL_STEPS);
      const { filter, frame } = closureOf(run);
      return singleIn(frame, filter.single as Single, input, run);
    });
  }
  return stream((input, run, emit) => {
    spend(run, CALL_STEPS);
    const { filter, frame } = closureOf(run);
    streamIn(frame, filter.each, input, run, emit);
  });
}

function frameFor(args: readonly { slot: number; filter: Filter }[], run: Run): Frame {
  const outer = run.variables;
  spend(run, (outer.length >> 1) + 2 * args.length);
  const frame = outer.slice();
  frame[0] = deeper(outer[0] as number);
  for (const { slot, filter } of args) frame[slot] = { filter, frame: outer } satisfies Closure;
  return frame;
}

export function compileRecursive({ name, args }: Node<'filter'>, definition: Definition, caller: Context): Filter {
  const attempt = (passing: readonly Passing[], isSingle: boolean): Filter => {
    const needed = [...passing];
    const slots = args.map(() => caller.newSlot());
    const meanings = args.map((body, i): Definition | Callable => {
      if (passing[i] === 'inlined') return { params: [], body, context: caller };
      return () => calling(passing[i] === 'single', (run) => run.variables[slots[i] as number] as Closure);
    });

    const call = (given: readonly Ast[], site: Context): Filter => {
      const closures = given.flatMap((argument, i) => {
        if (passing[i] === 'inlined') {
          const isHandedOn =
            site === caller || (argument.type === 'filter' && site.resolve(argument.name) === meanings[i]);
          if (!isHandedOn) needed[i] = 'single';
          return [];
        }
        const filter = site.filter(argument);
        if (!filter.single) needed[i] = 'stream';
        return [{ slot: slots[i] as number, filter }];
      });
      return calling(isSingle, (run) => ({ filter: compiled, frame: frameFor(closures, run) }));
    };

    const { body, inner } = withArguments(definition, definition.context.with(name, call), meanings);
    const compiled = inner.filter(body);
    const first = call(args, caller);
    const holds = needed.every((each, i) => each === passing[i]) && (!isSingle || compiled.single);
    return holds ? first : attempt(needed, isSingle && compiled.single !== undefined);
  };
  return attempt(
    args.map(() => 'inlined'),
    true,
  );
}
