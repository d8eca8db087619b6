// What a compiled jq filter is, and the state of one run.
import type { Key } from '../../../json/key.js';
import type { Listing } from '../../../json/listing.js';
import { type Budget, Handover, spend as spendBudget } from '../../expression.js';
import type { Reader } from '../../reader.js';
import type { Scope } from '../../scope.js';
import type { Item, List } from './value.js';

export class Run implements Budget {
  /** By slot: each binding in the program has its own. A recursive call works on a copy, whose depth is in slot 0. */
  variables: unknown[] = [0];
  /** The list that is being written as it is made. */
  listing: Listing | undefined = undefined;
  #memos: Map<Single, Map<string, Item | undefined>> | undefined;

  constructor(
    public steps: number,
    readonly scope: Scope,
    readonly maxDepth: number,
    readonly readEnv: Reader<Item>,
  ) {}

  /** What a filter has given so far in this run, by input. */
  memoOf(filter: Single): Map<string, Item | undefined> {
    this.#memos ??= new Map();
    const memo = this.#memos.get(filter);
    if (memo) return memo;
    spend(this, 20);
    this.#memos.set(filter, new Map());
    return this.memoOf(filter);
  }
}

/** Sees only one kind of budget, which makes it quicker than the function that all languages share. */
export function spend(run: Run, steps: number): void {
  run.steps -= steps;
  if (!(run.steps >= 0)) spendBudget(run, 0);
}

/** An error that real jq is certain to raise too, so `try` may catch it. Where there is any doubt, throw Handover. */
export class Failure {
  /** Undefined unless the program raised it: the wording of other errors is real jq's to give. */
  constructor(readonly value?: Item) {}
}

const WRONG_TYPE = new Failure();

export function fail(): never {
  throw WRONG_TYPE;
}

export function handOver(what: string): never {
  throw new Handover(`it meets ${what}`);
}

/** jq raises errors of its own for values and paths some thousands deep. */
const MAX_DEPTH = 1000;

/** One level further into a value, or into a recursion. */
export function deeper(depth: number): number {
  return depth < MAX_DEPTH ? depth + 1 : handOver('a very deep value, path or recursion');
}

/** Calls `emit` with each output in turn. */
export type Stream<T = Item> = (input: T, run: Run, emit: (output: T) => void) => void;
/** Gives undefined for no output. */
export type Single = (input: Item, run: Run) => Item | undefined;

/** The outputs of `step` for each of `items`. */
export interface Loop {
  readonly items: (input: Item, run: Run) => List;
  readonly step: Single | undefined;
  /** The step's form of that name. */
  readonly listed: Single | undefined;
}

/** Forms of `single` for a filter that is the last before its output is written. */
export interface Endings {
  /** For a filter that ends in `tojson`: the filter before that, so that a body need not be made as a string. */
  readonly beforeJson?: Single | undefined;
  /** Its output may hold lists that have been written already, which only the writer can read. */
  readonly written?: Single | undefined;
  /** It may add its output to the run's listing, and then gives none. */
  readonly listed?: Single | undefined;
}

export interface Filter extends Endings {
  readonly each: Stream;
  /** The faster form, which a filter has when it can never give more than one output. */
  readonly single: Single | undefined;
  /** The faster form of `.items[] | f`, which can be left early without a throw. */
  readonly loop?: Loop;
  /** All its outputs, if they are always the same. */
  readonly constants?: List;
  /** It is `.name`. */
  readonly field?: Key;
}

export function single(evaluate: Single): Filter {
  return {
    single: evaluate,
    each(input, run, emit) {
      const output = evaluate(input, run);
      if (output !== undefined) emit(output);
    },
  };
}

export function stream(each: Stream): Filter {
  return { single: undefined, each };
}

export function loop(items: Loop['items'], step?: Single, listed?: Single): Filter {
  return {
    single: undefined,
    loop: { items, step, listed },
    each(input, run, emit) {
      for (const item of items(input, run)) {
        const output = step ? step(item, run) : item;
        if (output !== undefined) emit(output);
      }
    },
  };
}

/** Pays for copying or scanning this many characters. */
export function payForText(run: Run, length: number): void {
  spend(run, 1 + (length >> 4));
}

/** Past this many keys an object keeps a hash table, which takes several times longer to fill. */
const SMALL_OBJECT = 16;

export function payForKeys(run: Run, count: number): void {
  spend(run, count > SMALL_OBJECT ? count * 8 : count + 1);
}
