import type { Expression, Result } from '../expression/expression.js';
import type { Scope } from '../expression/scope.js';
import type { InlineRunner } from './runner.js';

export interface Evaluator {
  /**
   * Runs inline when the compiled tier is sure and quick, else in the pool.
   * Throws or rejects with an ExpressionError, or with an `overloaded` Problem.
   * Expressions that are given the same `runner` share its budget.
   */
  evaluate(expression: Expression, scope: Scope, runner?: InlineRunner): Result | Promise<Result>;
}
