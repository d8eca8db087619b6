import type { Limits } from '../../config/limits.js';
import { CompileError, type Expression, type ExpressionSpec, Handover } from '../expression.js';
import { analyzeProgram, rootsOf } from './analysis.js';
import { compileProgram } from './compiled/program.js';
import { Unsupported } from './compiled/unit.js';
import { parseProgram } from './parse.js';
import { warningsOf } from './warnings.js';

export function compileJs(spec: ExpressionSpec, limits: Limits): Expression {
  try {
    return compileForEitherTier(spec, limits);
  } catch (error) {
    throw error instanceof RangeError ? new CompileError('the program is nested too deeply') : error;
  }
}

function compileForEitherTier(spec: ExpressionSpec, limits: Limits): Expression {
  const { tree } = parseProgram(spec.source);
  const analysis = analyzeProgram(tree, spec);
  const needsJson = spec.strictJson ? analysis.trustsJson : [];
  const needsMarkup = spec.strictJson ? analysis.trustsMarkup : [];
  const facts = { spec, reads: analysis.reads, needsJson, needsMarkup, warnings: warningsOf(analysis, rootsOf(spec)) };
  try {
    return { ...facts, slowBecause: undefined, run: compileProgram(analysis, spec, limits, needsJson) };
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
    const handover = new Handover(`it uses ${error.what}`);
    return {
      ...facts,
      slowBecause: handover.reason,
      run() {
        throw handover;
      },
    };
  }
}
