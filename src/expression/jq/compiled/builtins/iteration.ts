// Builtins that produce or consume a stream of values.
import type { Ast } from '../../parser.js';
import { collector, combine, constant, feed, firstOf, pipe } from '../combinators.js';
import type { Context } from '../context.js';
import { recurse } from '../control.js';
import { calculated, doubleOf, toDouble } from '../numbers.js';
import { Sum } from '../operators.js';
import { type Filter, fail, handOver, single, spend, stream } from '../run.js';
import { type Item, isNumber, isTruthy, open, type Value } from '../value.js';
import type { Forms } from './table.js';

export const ITERATION: Forms = {
  'add/1': (context, terms) => sum(context.filter(terms)),
  'first/1': (context, f) => single(firstOf(context.filter(f))),
  'last/1': (context, f) => {
    const collect = collector(context.filter(f));
    return single((input, run) => collect(input, run).at(-1));
  },
  'isempty/1': (context, f) => {
    const first = firstOf(context.filter(f));
    return single((input, run) => first(input, run) === undefined);
  },
  'limit/2': (context, count, f) => limit(context.filter(count), context.filter(f)),
  'skip/2': (context, count, f) => skip(context.filter(count), context.filter(f)),
  'range/2': (context, from, to) => range([context.filter(from), context.filter(to), constant(1)], doubleOf),
  'range/3': (context, ...bounds) =>
    range(
      bounds.map((bound) => context.filter(bound)),
      numberFor('a range'),
    ),
  'recurse/1': (context, f) => stream(recurse(context.filter(f).each)),
  'any/2': quantifier(true),
  'all/2': quantifier(false),
};

/** Where jq would compare a value of another type with a number, and go on. */
const numberFor = (what: string) => (value: Value) =>
  isNumber(value) ? toDouble(value) : handOver(`${what} that is not of numbers`);

function countOf(item: Item): number {
  const count = numberFor('a limit')(open(item));
  return count < 0 ? fail() : count;
}

function sum({ each }: Filter): Filter {
  return single((input, run) => {
    const result = new Sum();
    each(input, run, (term) => {
      spend(run, 1);
      result.add(term, run);
    });
    return result.total;
  });
}

function limit(counts: Filter, items: Filter): Filter {
  return stream((input, run, emit) =>
    counts.each(input, run, (count) => {
      let left = countOf(count);
      spend(run, 2);
      if (left === 0) return;
      feed(items, input, run, (output) => {
        emit(output);
        return --left <= 0;
      });
    }),
  );
}

function skip(counts: Filter, items: Filter): Filter {
  return stream((input, run, emit) =>
    counts.each(input, run, (count) => {
      let left = countOf(count);
      spend(run, 2);
      items.each(input, run, (output) => {
        if (--left < 0) emit(output);
      });
    }),
  );
}

function range(bounds: Filter[], double: (value: Value) => number): Filter {
  const { each } = combine(bounds, (_input, _run, ...items) => items.map(open));
  return stream((input, run, emit) =>
    each(input, run, (values) => {
      const [start, end, step] = (values as Value[]).map(double) as [number, number, number];
      let output = (values as Value[])[0] as Value;
      spend(run, 6);
      for (let at = start; step > 0 ? at < end : step < 0 && at > end; output = calculated(at)) {
        spend(run, 2);
        emit(output);
        at += step;
      }
    }),
  );
}

/** `any` ends at the first true answer, `all` at the first false one. */
function quantifier(decisive: boolean) {
  return (context: Context, items: Ast, test: Ast): Filter => {
    const answers = pipe(context.filter(items), context.filter(test));
    return single((input, run) => {
      let decided = false;
      spend(run, 4);
      feed(answers, input, run, (answer) => {
        decided = isTruthy(answer) === decisive;
        return decided;
      });
      return decided === decisive;
    });
  };
}
