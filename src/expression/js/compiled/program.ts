import type * as ES from 'estree';
import type { Limits } from '../../../config/limits.js';
import {
  type Destination,
  type Expression,
  type ExpressionSpec,
  Handover,
  type Result,
  spend,
  stepLimit,
} from '../../expression.js';
import { JsonError } from '../../json/parse.js';
import { type Analysis, rootsOf } from '../analysis.js';
import { stringify } from './builtins/json.js';
import { expressionCode } from './expressions.js';
import { bodyCode } from './statements.js';
import { Unit } from './unit.js';
import { doubt, type Frame, payForText, type Value } from './values.js';

const NO_SLOTS: Value[] = [];

function asText(value: Value, frame: Frame): string | undefined {
  if (typeof value !== 'string') return stringify(value, frame);
  payForText(frame, value.length);
  return value;
}

const asField = (value: Value, frame: Frame) => (value === null ? undefined : asText(value, frame));

const RESULTS: Record<Destination, (value: Value, frame: Frame) => Result> = {
  text: asField,
  path: asField,
  url: asField,
  body: (value, frame) => asText(value, frame) ?? doubt('it gives no value for the body'),
  condition: (value) => Boolean(value),
  json: stringify,
};

/** Throws Unsupported. */
export function compileProgram(
  tree: ES.Program,
  analysis: Analysis,
  spec: ExpressionSpec,
  limits: Limits,
): Expression['run'] {
  const compileWith = (copies: boolean) => {
    const unit = new Unit(analysis, rootsOf(spec), limits, copies, expressionCode);
    const [code, steps] = unit.metered(() => bodyCode(tree.body as ES.Statement[], unit));
    return { code, steps, slotCount: unit.slotCount, modifies: unit.modifies };
  };
  // Closures that can modify an object are kept only from a pass in which every variable is a copy.
  const sharing = compileWith(false);
  const { code, steps, slotCount, modifies } = sharing.modifies ? compileWith(true) : sharing;
  const toResult = RESULTS[spec.destination];
  const mostSteps = stepLimit(limits);
  const emptySlots: Value[] = Array.from({ length: slotCount });

  return (scope, budget) => {
    const allowed = Math.min(budget.steps, mostSteps);
    const slots = slotCount === 0 ? NO_SLOTS : emptySlots.slice();
    const frame: Frame = { steps: allowed, scope, limits, slots, modifies, returned: undefined };
    try {
      spend(frame, steps);
      return toResult(code(frame), frame);
    } catch (error) {
      if (error instanceof Handover) throw error;
      throw new Handover(error instanceof JsonError ? error.message : 'a built-in function failed');
    } finally {
      budget.steps -= allowed - Math.max(0, frame.steps);
    }
  };
}
