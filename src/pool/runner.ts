// How an expression gets run: on the event loop, where only the compiled tier is allowed, or in a pool thread.
import type { Limits } from '../config/limits.js';
import { type Budget, type Expression, Handover, type Result } from '../expression/expression.js';
import type { Scope } from '../expression/scope.js';

export interface Runner {
  readonly inline: boolean;
  readonly limits: Limits;
  /** Why the last expression went to a reference engine; undefined if the compiled tier ran it. */
  readonly handover: string | undefined;
  /** `mark` tells the expressions of one task apart. Throws ExpressionError, and inline also Handover. */
  run(expression: Expression, scope: Scope, mark: number): Result;
}

// Typically a millisecond of work; the dearest steps make it ten.
const INLINE_STEPS = 100_000;

/** One budget for all that it runs, so that many cheap expressions cannot add up to a long stall. */
export class InlineRunner implements Runner, Budget {
  readonly inline = true;
  readonly handover = undefined;
  steps = INLINE_STEPS;

  constructor(readonly limits: Limits) {}

  run(expression: Expression, scope: Scope): Result {
    if (expression.slowBecause !== undefined) throw new Handover(expression.slowBecause);
    return expression.run(scope, this);
  }
}
