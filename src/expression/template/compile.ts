import { jsonResult, writeBody } from '../../body/body.js';
import type { Limits } from '../../config/limits.js';
import { AS_WRITTEN } from '../../json/dialect.js';
import type { Reading } from '../../json/document.js';
import { JsonError } from '../../json/error.js';
import {
  CompileError,
  type Expression,
  ExpressionError,
  type ExpressionSpec,
  type Result,
  stepLimit,
} from '../expression.js';
import { conditionTemplate, inCondition } from './condition.js';
import { Compiler, isNull } from './evaluate.js';
import { isJsonBody, jsonBody } from './json-body.js';
import { apparentMarkup, markupBody, markupOf } from './markup.js';
import { parseTemplate } from './parser.js';
import type { Hole, Part } from './syntax.js';
import { pathText, urlText } from './target.js';
import { plainText, textBodyIn } from './text.js';
import { depthOf, isTruthy, type Run, textOf } from './values.js';

export function compileTemplate(spec: ExpressionSpec, limits: Limits): Expression {
  const reading: Reading = { numbers: 'exact', maxDepth: limits.jsonDepth };
  const compiler = new Compiler(spec, reading);
  const write = writerFor(parseWithinLimits(spec, limits), compiler);
  const mostSteps = stepLimit(limits);
  return {
    spec,
    reads: compiler.reads,
    slowBecause: undefined,
    run(scope, budget) {
      const allowed = Math.min(budget.steps, mostSteps);
      const run: Run = { scope, limits, reading, steps: allowed };
      try {
        return write(run);
      } catch (error) {
        throw error instanceof JsonError ? new ExpressionError(error.message) : error;
      } finally {
        budget.steps -= allowed - Math.max(0, run.steps);
      }
    },
  };
}

function parseWithinLimits({ source, nodes }: ExpressionSpec, limits: Limits): Part[] {
  const { templateCharacters, templateExpressions } = limits;
  if (source.length > templateCharacters && Array.from(source).length > templateCharacters) {
    throw new CompileError(`a template can have at most ${templateCharacters} characters`);
  }
  const parts = parseTemplate(source, nodes);
  const extra = parts.filter((part) => typeof part !== 'string')[templateExpressions];
  if (extra) throw new CompileError(`a template can have at most ${templateExpressions} expressions`, extra.start);
  return parts;
}

function writerFor(parts: Part[], compiler: Compiler): (run: Run) => Result {
  const only = parts.length === 1 && typeof parts[0] === 'object' ? parts[0] : undefined;
  switch (compiler.spec.destination) {
    case 'path':
      return pathText(parts, compiler);
    case 'url':
      return urlText(parts, compiler);
    case 'body':
      return bodyWriter(parts, compiler);
    case 'condition': {
      const evaluate = only ? compiler.compile(only.node) : compileCondition(compiler);
      return (run) => isTruthy(evaluate(run));
    }
    case 'json': {
      const locate = only ? compiler.locate(only.node) : plainText(parts, compiler);
      return (run) => jsonResult(locate(run), AS_WRITTEN, depthOf(run), run);
    }
    case 'text': {
      const evaluate = only ? compiler.compile(only.node) : plainText(parts, compiler);
      return (run) => {
        const value = evaluate(run);
        return value === null ? undefined : textOf(value, run);
      };
    }
  }
}

function bodyWriter(parts: Part[], compiler: Compiler): (run: Run) => Result {
  if (isJsonBody(parts)) return jsonBody(parts, compiler);
  const { escape: kind } = compiler.spec;
  if (kind === 'xml' || kind === 'form') return markupBody(parts, kind, compiler);
  const [only] = parts;
  if (parts.length === 1 && typeof only === 'object') {
    const locate = compiler.locate(only.node);
    return (run) => {
      const slot = locate(run);
      return isNull(slot) ? '' : (textBodyIn(slot) ?? writeBody(slot, AS_WRITTEN, depthOf(run), run));
    };
  }
  const [plain, markup] = [plainText(parts, compiler), apparentMarkup(parts)];
  if (!kind || !markup) return plain;
  // The body keeps the type that its message came with.
  const escaping = markupBody(parts, markup, compiler);
  const contentType = compiler.compile({ type: 'variable', root: kind, keys: ['headers', 'content-type'], at: 0 });
  return (run) => (markupOf(textOf(contentType(run), run)) === markup ? escaping : plain)(run);
}

/** Read as text, `{{ a }} == 1` would never be empty and so always hold. */
function compileCondition(compiler: Compiler) {
  const { source, nodes } = compiler.spec;
  const [hole] = parseTemplate(conditionTemplate(source, nodes), nodes);
  try {
    return compiler.compile((hole as Hole).node);
  } catch (error) {
    throw error instanceof CompileError ? inCondition(error, source) : error;
  }
}
