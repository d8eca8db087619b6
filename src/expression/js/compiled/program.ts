import type * as ES from 'estree';
import { BodyText, jsonResult, writeBody } from '../../../body/body.js';
import type { Limits } from '../../../config/limits.js';
import { Problem } from '../../../http/problem.js';
import { JsonError } from '../../../json/error.js';
import { open, type Slot } from '../../../json/slot.js';
import { typeOf } from '../../../json/value.js';
import { writeText } from '../../../json/write.js';
import {
  type Destination,
  type Expression,
  ExpressionError,
  type ExpressionSpec,
  Handover,
  NotJsonError,
  type Result,
  spend,
  stepLimit,
} from '../../expression.js';
import { type Analysis, rootsOf } from '../analysis.js';
import { DIALECT } from './builtins/json.js';
import { payForText } from './conversions.js';
import { Thrown } from './errors.js';
import { COMPILERS } from './expressions.js';
import { UNSET } from './locals.js';
import { bodyCode, scopeEntry, sequence } from './statements.js';
import { Unit } from './unit.js';
import { doubt, Frame, type Held, isNullish, NEEDS_OWN_COPY } from './values.js';

function asText(text: string, frame: Frame): string {
  payForText(frame, text.length);
  return text;
}

function asField(held: Held, frame: Frame): Result {
  const value = open(held);
  if (typeof value === 'string') return asText(value, frame);
  return isNullish(value) ? undefined : writeText(value, DIALECT, frame.limits.jsonDepth, frame);
}

function asBody(held: Held, frame: Frame): Result {
  if (held instanceof BodyText) return held.body;
  if (held === undefined) doubt('it gives no value for the body');
  // An array of the body is copied whole, which opening it would prevent.
  if (typeOf(held as Slot) === 'string') return asText(open(held) as string, frame);
  return writeBody(held, DIALECT, frame.limits.jsonDepth, frame);
}

const RESULTS: Record<Destination, (held: Held, frame: Frame) => Result> = {
  text: asField,
  path: asField,
  url: asField,
  body: asBody,
  condition: (held) => Boolean(open(held)),
  json: (held, frame) => (held === undefined ? held : jsonResult(held, DIALECT, frame.limits.jsonDepth, frame)),
};

/** Throws Unsupported. */
export function compileProgram(
  analysis: Analysis,
  spec: ExpressionSpec,
  limits: Limits,
  needsJson: readonly string[],
): Expression['run'] {
  const tree = analysis.nodes[0] as ES.Program;
  const compileWith = (mutable: boolean) => {
    const reading = { numbers: 'js', maxDepth: limits.jsonDepth, mutable } as const;
    const unit = new Unit(analysis, { roots: rootsOf(spec), limits, reading, needsJson }, COMPILERS);
    const enter = sequence(scopeEntry(tree, unit));
    const [code, steps] = unit.metered(() => bodyCode(tree, tree.body as ES.Statement[], unit));
    const slots: unknown[] = Array.from({ length: unit.locals.top.size }, () => UNSET);
    return { enter, code, steps, slots, reading, modifies: unit.modifies };
  };
  // Closures that can modify an object are kept only from a pass in which every variable is a copy.
  let program = compileWith(false);
  if (program.modifies) program = compileWith(true);
  const toResult = RESULTS[spec.destination];
  const mostSteps = stepLimit(limits);

  const run: Expression['run'] = (scope, budget) => {
    const { enter, code, steps, slots, reading } = program;
    const allowed = Math.min(budget.steps, mostSteps);
    const frame = new Frame(allowed, scope, limits, reading, slots.length === 0 ? slots : slots.slice());
    try {
      spend(frame, steps);
      enter(frame);
      const result = toResult(code(frame), frame);
      showLog(frame);
      return result;
    } catch (error) {
      if (error instanceof NotJsonError) showLog(frame);
      if (error !== NEEDS_OWN_COPY) throw failureOf(error);
    } finally {
      budget.steps -= allowed - Math.max(0, frame.steps);
    }
    program = compileWith(true);
    return run(scope, budget);
  };
  return run;
}

function showLog({ logged, scope }: Frame): void {
  if (logged) for (const line of logged) scope.log?.(line);
}

function failureOf(error: unknown): unknown {
  if (error instanceof Handover || error instanceof ExpressionError || error instanceof Problem) return error;
  if (error instanceof Thrown) return new Handover('it throws');
  return new Handover(error instanceof JsonError ? error.message : 'a built-in function failed');
}
