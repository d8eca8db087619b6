// Builtins that produce or consume a stream of values.
import { spend } from '../../../expression.js';
import { type Draft, isArray, isNumber, isObject, type Json } from '../../../json/value.js';
import type { Ast } from '../../parser.js';
import { required, valuesOf } from '../access.js';
import { collect, firstOf, pipe, recurse, until } from '../combinators.js';
import type { Context } from '../context.js';
import { calculated, doubleOf, toDouble } from '../numbers.js';
import { Sum } from '../operators.js';
import { type Filter, fail, handOver, isTruthy, payForKeys, single, stream } from '../run.js';
import { iterator } from '../steps.js';
import type { Forms } from './table.js';

export const ITERATION: Forms = {
  'map/1': (context, f) => map(context.filter(f)),
  'add/1': (context, terms) => sum(context.filter(terms)),
  'first/1': (context, f) => single(firstOf(context.filter(f))),
  'last/1': (context, f) => {
    const { each } = context.filter(f);
    return single((input, run) => collect(each, input, run).at(-1));
  },
  'isempty/1': (context, f) => {
    const first = firstOf(context.filter(f));
    return single((input, run) => first(input, run) === undefined);
  },
  'limit/2': (context, count, f) => limit(context.filter(count), context.filter(f)),
  'range/2': (context, from, to) => range(context.filter(from), context.filter(to)),
  'recurse/1': (context, f) => stream(recurse(context.filter(f).each)),
  'walk/1': (context, f) => walk(context.filter(f)),
  'any/2': quantifier(true),
  'all/2': quantifier(false),
};

function map(filter: Filter): Filter {
  const { single: transform } = filter;
  if (!transform) {
    const { each } = pipe(iterator(false), filter);
    return single((input, run) => collect(each, input, run));
  }
  return single((input, run) => {
    const outputs: Json[] = [];
    for (const item of required(valuesOf(input, run))) {
      const output = transform(item, run);
      if (output !== undefined) outputs.push(output);
    }
    return outputs;
  });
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

function limit(counts: Filter, { each }: Filter): Filter {
  return stream((input, run, emit) =>
    counts.each(input, run, (count) => {
      let left = isNumber(count) ? toDouble(count) : handOver('a limit that is not a number');
      spend(run, 2);
      if (left < 0) fail();
      if (left === 0) return;
      until(each, input, run, (output) => {
        emit(output);
        return --left <= 0;
      });
    }),
  );
}

function range(starts: Filter, ends: Filter): Filter {
  return stream((input, run, emit) =>
    starts.each(input, run, (start) =>
      ends.each(input, run, (end) => {
        spend(run, 2);
        const stop = doubleOf(end);
        for (let value = start; doubleOf(value) < stop; value = calculated(doubleOf(value) + 1)) {
          spend(run, 2);
          emit(value);
        }
      }),
    ),
  );
}

/** `any` ends at the first true answer, `all` at the first false one. */
function quantifier(decisive: boolean) {
  return (context: Context, items: Ast, test: Ast): Filter => {
    const { each } = pipe(context.filter(items), context.filter(test));
    return single((input, run) => {
      let decided = false;
      spend(run, 2);
      until(each, input, run, (answer) => {
        decided = isTruthy(answer) === decisive;
        return decided;
      });
      return decided === decisive;
    });
  };
}

function walk(filter: Filter): Filter {
  const walked: Filter = pipe(
    single((input, run) => {
      if (isArray(input)) return walkItems(input, run);
      if (!isObject(input)) return input;
      const members = Object.entries(input);
      payForKeys(run, members.length * 2);
      const object: Draft = {};
      for (const [stored, member] of members) {
        const value = walkMember(member, run);
        if (value !== undefined) object[stored] = value;
      }
      return object;
    }),
    filter,
  );
  const walkItems = firstOf(map(walked));
  const walkMember = firstOf(walked);
  return walked;
}
