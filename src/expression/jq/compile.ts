import { BodyText, bodyIn, jsonResult, writeBody } from '../../body/body.js';
import type { Limits } from '../../config/limits.js';
import { JsonError } from '../../json/error.js';
import {
  CompileError,
  type Destination,
  type Expression,
  type ExpressionSpec,
  Handover,
  type Read,
  type Result,
  stepLimit,
} from '../expression.js';
import { compileProgram } from './compiled/compiler.js';
import { Failure, Run } from './compiled/run.js';
import { JQ, toText } from './compiled/text.js';
import { type Item, isTruthy, settled, typeOf } from './compiled/value.js';
import { type Review, review } from './flow/review.js';
import { bindEnv, bindInput } from './input.js';
import { type Ast, parseProgram } from './parser.js';
import { readsOf, readsOfUnparsed } from './reads.js';
import { leadingTokens, Unsupported } from './tokens.js';

/** Real jq is handed the program on its stack, which is 1 MiB. */
const MAX_SOURCE_LENGTH = 100_000;

/**
 * Throws CompileError for what no tier may run. A program that it cannot parse or compile goes to the slow tier, valid
 * or not: only real jq can tell, through `loadJqChecker`.
 */
export function compileJq(spec: ExpressionSpec, limits: Limits): Expression {
  rejectUnrunnable(spec.source);
  let reads: readonly Read[] | undefined;
  let found: Review = { givesInput: false, needsJson: [], needsMarkup: [] };
  try {
    const program = parseProgram(spec.source);
    found = reviewFor(spec, program);
    reads = readsOf(program);
    return {
      spec,
      ...found,
      reads,
      slowBecause: undefined,
      run: runner(program, reads, found.needsJson, spec.destination, limits),
    };
  } catch (error) {
    if (!(error instanceof Unsupported || error instanceof RangeError)) throw error;
    const what = error instanceof Unsupported ? error.message : 'a program nested this deeply';
    const handover = new Handover(`the compiled tier does not take ${what}`);
    const run = () => {
      throw handover;
    };
    return { spec, ...found, reads: reads ?? readsOfUnparsed(spec.source), slowBecause: handover.reason, run };
  }
}

function reviewFor(spec: ExpressionSpec, program: Ast): Review {
  const found = review(program);
  const givesInput = found.givesInput && spec.destination !== 'condition';
  return spec.strictJson ? { ...found, givesInput } : { givesInput, needsJson: [], needsMarkup: [] };
}

function rejectUnrunnable(source: string): void {
  if (source.length > MAX_SOURCE_LENGTH) {
    throw new CompileError(`a jq program may have at most ${MAX_SOURCE_LENGTH} characters`);
  }
  if (source.includes('\0')) throw new CompileError('a NUL character must be written \\u0000', source.indexOf('\0'));
  const [first] = leadingTokens(source);
  if (first?.type === 'kw' && ['import', 'include', 'module'].includes(first.value)) {
    throw new CompileError('jq modules are not available: define the functions in the program', first.offset);
  }
}

function runner(
  program: Ast,
  reads: readonly Read[],
  needsJson: readonly string[],
  destination: Destination,
  limits: Limits,
): Expression['run'] {
  const { single, each, beforeJson, written } = compileProgram(program);
  const readInput = bindInput(reads, needsJson, limits);
  const readEnv = bindEnv(reads, limits);
  const mostSteps = stepLimit(limits);

  function onlyOutput(input: Item, run: Run): Item | undefined {
    let output: Item | undefined;
    each(input, run, (value) => {
      if (output !== undefined) throw new Handover('it gives more than one output');
      output = value;
    });
    return output;
  }
  const asJson = destination === 'body' ? beforeJson : undefined;
  const evaluate = asJson ?? written ?? single ?? onlyOutput;

  return (scope, budget) => {
    const granted = Math.min(budget.steps, mostSteps);
    const run = new Run(granted, scope, limits.jsonDepth, readEnv);
    try {
      const output = evaluate(readInput(scope, run) ?? null, run);
      return asJson && output !== undefined
        ? writeBody(output, JQ, run.maxDepth, run)
        : resultOf(output, destination, run);
    } catch (error) {
      // Real jq words the error. A RangeError is the host's stack, or its longest string, running out.
      if (error instanceof Failure) throw new Handover('it raises an error');
      throw error instanceof JsonError || error instanceof RangeError ? new Handover(error.message) : error;
    } finally {
      budget.steps -= granted - run.steps;
    }
  };
}

function resultOf(output: Item | undefined, destination: Destination, run: Run): Result {
  if (destination === 'condition') return output !== undefined && isTruthy(output);
  if (output === undefined) {
    if (destination === 'body') throw new Handover('it gives no output');
    return undefined;
  }
  if (destination === 'json') return jsonResult(output, JQ, run.maxDepth, run);
  if (destination !== 'body') return settled(output) === null ? undefined : toText(output, run);
  const value = settled(output);
  if (typeof value === 'string') return value;
  return (
    (value instanceof BodyText || typeOf(value) === 'string' ? bodyIn(value) : undefined) ??
    writeBody(value, JQ, run.maxDepth, run)
  );
}
