// What a compiled jq filter is, and the state of one run.
import { type Budget, Handover, spend } from '../../expression.js';
import type { Json } from '../../json/value.js';
import type { Reader } from '../../reader.js';
import type { Scope } from '../../scope.js';

export class Run implements Budget {
  /** By slot. Functions are inlined, so each binding in the program has a slot of its own. */
  readonly variables: Json[] = [];

  constructor(
    public steps: number,
    readonly scope: Scope,
    readonly maxDepth: number,
    readonly readEnv: Reader<Json>,
  ) {}
}

/** An error that real jq is certain to raise too, so `try` may catch it. Where there is any doubt, throw Handover. */
export class Failure {
  /** Undefined unless the program raised it: the wording of other errors is real jq's to give. */
  constructor(readonly value?: Json) {}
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

/** One level further into a value. */
export function deeper(depth: number): number {
  return depth < MAX_DEPTH ? depth + 1 : handOver('a very deep value or path');
}

/** Calls `emit` with each output in turn. */
export type Stream<T = Json> = (input: T, run: Run, emit: (output: T) => void) => void;
/** Gives undefined for no output. */
export type Single = (input: Json, run: Run) => Json | undefined;

export interface Filter {
  /** The faster form, which a filter has when it can never give more than one output. */
  readonly single: Single | undefined;
  readonly each: Stream;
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

export function isTruthy(value: Json): boolean {
  return value !== null && value !== false;
}

/** Pays for copying or scanning this many characters. */
export function payForText(run: Budget, length: number): void {
  spend(run, 1 + length / 16);
}

/** Past this many keys V8 keeps an object as a hash table, which is several times slower to list or copy. */
const SMALL_OBJECT = 100;

export function payForKeys(run: Budget, count: number): void {
  spend(run, count > SMALL_OBJECT ? count * 12 : count + 1);
}
