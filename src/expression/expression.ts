import type { Body } from '../body/body.js';
import type { Limits } from '../config/limits.js';
import type { Scope } from './scope.js';

export type Language = 'js' | 'jq' | 'template';

/**
 * What the result is for, which decides how `run` gives it:
 * - `text`: a header or parameter. A string as it is, anything else as JSON; null, undefined or no output give undefined.
 * - `body`: likewise, but null gives "null", and undefined or no output is an error. A JSON template escapes its values.
 * - `path`: a path, perhaps with a query. A template percent-encodes its values.
 * - `url`: like `path`, and a template's values cannot stand in the scheme or host.
 * - `condition`: a boolean, by the language's own idea of truth.
 * - `json`: the result as JSON text, so a string is quoted; undefined for undefined or no output.
 *   A template that is exactly one `{{ }}` keeps the value's type; any other is a string.
 */
export type Destination = 'text' | 'body' | 'path' | 'url' | 'condition' | 'json';

/** A Body stands for its text, which `String` gives. Only `body` and `json` results can be one. */
export type Result = string | Body | boolean | undefined;

/** Plain data, so that the pool can compile the same expression. */
export interface ExpressionSpec {
  language: Language;
  source: string;
  destination: Destination;
  /** The names of `{rest*}` parameters, whose slashes a `path` or `url` template keeps. */
  restParams?: readonly string[];
  /** In a workflow: the ids of the nodes it may read. */
  nodes?: readonly string[];
  /** A body or event rule in JavaScript or jq: reading `.json` of a body that is not JSON is an error. */
  strictJson?: boolean;
  /** A body template writes its values for this kind of text, or for the kind that this message came as. */
  escape?: 'xml' | 'form' | 'request' | 'response';
}

/** A place in the scope, as far as it is known at load: `['request', 'headers', 'x-a']`, `['response']`, or `[]` for all. */
export type Read = readonly string[];

export interface Expression {
  readonly spec: ExpressionSpec;
  /** Covers all that it can read, aliases as written. A node's result is `['nodes', id, ...]`; `$ENV` is `['env']`. */
  readonly reads: readonly Read[];
  /** Why only the reference engine can run it; undefined when it is compiled. */
  readonly slowBecause: string | undefined;
  /** With `strictJson`: the roots, as written, whose `.json` it reads without visibly dealing with null. */
  readonly needsJson?: readonly string[];
  /** With `strictJson`: each `.form` and `.xml`, as root and member, that every run reads without dealing with null. */
  readonly needsMarkup?: readonly Read[];
  /** Likely mistakes, for `weir check`. */
  readonly warnings?: readonly string[];
  /** jq only: its result can be, or hold, its whole input or an edit of it. */
  readonly givesInput?: boolean;
  /**
   * The compiled tier. Throws Handover when in doubt or past `budget`, and ExpressionError for a template's fault.
   * It has no effect on the scope, so it can be run again elsewhere.
   */
  run(scope: Scope, budget: Budget): Result;
}

/** Work left, in steps of roughly ten nanoseconds or sixteen bytes allocated. Shared by the expressions of one phase. */
export interface Budget {
  steps: number;
}

/** The reference engines, which only a pool thread loads. */
export interface Engines {
  /**
   * Runs an expression on QuickJS or real jq, within the limits; a template, which has no other tier, on a budget
   * sized by them. Throws ExpressionError. jq cannot be interrupted: its deadline is the pool's to keep.
   */
  run(expression: Expression, scope: Scope): Result;
  /** An engine has trapped; load new ones before the next task. */
  readonly broken: boolean;
}

export type Compile = (spec: ExpressionSpec, limits: Limits) => Expression;

/** The compiled tier is not sure of the answer. Not an Error, so that it costs no stack. */
export class Handover {
  constructor(readonly reason: string) {}
}

/** A fault found at load. */
export class CompileError extends Error {
  constructor(
    message: string,
    readonly offset = 0,
  ) {
    super(message);
  }
}

/** A fault at run time. Its message goes to the log, so it never quotes the environment's values. */
export class ExpressionError extends Error {
  constructor(
    message = '',
    /** For the call log. Give it wherever the message may quote what the expression read or threw. */
    readonly kind = message,
  ) {
    super(message);
  }
}

/** An expression needed a body to be JSON. `root` is the variable that holds the body, such as `response`. */
export class NotJsonError extends ExpressionError {
  constructor(readonly root: string) {
    super(`it reads ${root}.json, and that body is not JSON`);
  }
}

/** Whether any of `reads` touches the place, by being inside it or by containing it. */
export function touches(reads: readonly Read[], ...place: string[]): boolean {
  return reads.some((read) => read.every((part, i) => i >= place.length || part === place[i]));
}

export const OVER_BUDGET = new Handover('it needs more work than the compiled tier is allowed here');

/** Pays for work before it is done. */
export function spend(budget: Budget, steps: number): void {
  budget.steps -= steps;
  if (!(budget.steps >= 0)) throw OVER_BUDGET;
}

/** The most that one expression may spend, whatever its budget: its limits on time and memory, in steps. */
export function stepLimit(limits: Limits): number {
  return Math.floor(Math.min(limits.expressionMs * 100_000, limits.expressionBytes / 16));
}
