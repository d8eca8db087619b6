import type { Json } from '../../../json/value.js';
import type { Run } from '../values.js';

export interface TemplateFunction {
  readonly arity: readonly [least: number, most: number];
  /** The arguments whose text can appear in the result as it is. A path template follows its values through these. */
  readonly carries: 'all' | readonly number[];
  /** It pays `run` for its work before doing it, and throws ExpressionError. */
  apply(run: Run, ...args: Json[]): Json;
}

export function define(
  arity: number | TemplateFunction['arity'],
  apply: TemplateFunction['apply'],
  carries: TemplateFunction['carries'] = [],
): TemplateFunction {
  return { arity: typeof arity === 'number' ? [arity, arity] : arity, apply, carries };
}

export type FunctionSet = Record<string, TemplateFunction>;
