// How an expression gets run: on the event loop, where only the compiled tier is allowed, or in a pool thread.
import type { Limits } from '../config/limits.js';
import { type Budget, type Expression, Handover, OVER_BUDGET, type Result } from '../expression/expression.js';
import type { Scope } from '../expression/scope.js';

export interface Runner {
  readonly inline: boolean;
  readonly limits: Limits;
  /** Why the last expression went to a reference engine; undefined if the compiled tier ran it. */
  readonly handover: string | undefined;
  /** `mark` tells the expressions of one task apart. Throws ExpressionError, and inline also Handover. */
  run(expression: Expression, scope: Scope, mark: number): Result;
}

// Enough to rebuild every item of the largest body that is read inline. Typically two milliseconds of work.
const INLINE_STEPS = 200_000;
/** An expression that has run out of steps is tried inline again once in this many calls of that size. */
const RETRY_EVERY = 32;

/** For each expression that has run out of steps, the size of the bodies that it had, and how often it has been spared since. */
const outgrown = new WeakMap<Expression, { bytes: number; spared: number }>();

const bytesIn = ({ request, rendered, response }: Scope) =>
  (request.body?.size ?? 0) + (rendered?.body?.size ?? 0) + (response?.body?.size ?? 0);

/** One budget for all that it runs, so that many cheap expressions cannot add up to a long stall. */
export class InlineRunner implements Runner, Budget {
  readonly inline = true;
  readonly handover = undefined;
  steps = INLINE_STEPS;
  /** Why the compiled tier gave up on an expression, by mark, where more steps would not have helped. */
  doubted: Map<number, string> | undefined;

  constructor(readonly limits: Limits) {}

  run(expression: Expression, scope: Scope, mark: number): Result {
    if (expression.slowBecause !== undefined) throw new Handover(expression.slowBecause);
    // Work that is given up is done twice, so a body like the last one that was too much goes straight to the pool.
    const last = outgrown.get(expression);
    const isLikeLast = last !== undefined && bytesIn(scope) >= last.bytes;
    if (isLikeLast && ++last.spared % RETRY_EVERY !== 0) throw OVER_BUDGET;
    const hadMost = this.steps > INLINE_STEPS / 2;
    try {
      const result = expression.run(scope, this);
      if (isLikeLast) outgrown.delete(expression);
      return result;
    } catch (error) {
      if (error === OVER_BUDGET) {
        const bytes = bytesIn(scope);
        if (hadMost && bytes > 0) outgrown.set(expression, { bytes: bytes * 0.9, spared: 0 });
      } else if (error instanceof Handover) this.doubted = new Map(this.doubted).set(mark, error.reason);
      throw error;
    }
  }
}
