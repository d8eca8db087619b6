import type { Expression, Result } from '../expression/expression.js';
import type { Scope } from '../expression/scope.js';

export interface Evaluator {
  /**
   * Runs inline when the compiled tier is sure and quick, else in the pool.
   * Throws or rejects with an ExpressionError, or with an `overloaded` Problem.
   */
  evaluate(expression: Expression, scope: Scope): Result | Promise<Result>;
}
