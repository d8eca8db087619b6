import type { Limits } from '../../config/limits.js';
import { type Expression, type ExpressionSpec, Handover } from '../expression.js';
import { analyzeProgram } from './analysis.js';
import { parseProgram } from './parse.js';

export function compileJs(spec: ExpressionSpec, _limits: Limits): Expression {
  const { reads } = analyzeProgram(parseProgram(spec.source).tree, spec);
  const slowBecause = 'JavaScript runs on QuickJS';
  return {
    spec,
    reads,
    slowBecause,
    run() {
      throw new Handover(slowBecause);
    },
  };
}
