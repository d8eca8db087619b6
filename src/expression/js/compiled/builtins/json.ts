import { spend } from '../../../expression.js';
import { writeJson } from '../../../json/stringify.js';
import { bodyWithText } from '../../../variables.js';
import { doubt, type Frame, textOf, type Value } from '../values.js';
import { parseBody } from '../variables.js';
import type { Builtin } from './method.js';

/** Indentation grows with depth, which the cost of a value leaves out. */
const INDENTED_DEPTH = 16;

export function stringify(value: Value, frame: Frame): string | undefined {
  return value === undefined ? undefined : writeJson(value, frame.limits.jsonDepth, frame);
}

function indented(value: Value, indent: Value, frame: Frame): string | undefined {
  if (typeof indent !== 'number' && indent !== '\t' && indent !== '  ') doubt();
  if (typeof indent === 'number' && !Number.isInteger(indent)) doubt();
  const before = frame.steps;
  // Writing it compactly first shows what it costs.
  writeJson(value, INDENTED_DEPTH, frame);
  spend(frame, (before - frame.steps) * (typeof indent === 'number' ? Math.max(0, Math.min(indent, 10)) : 2));
  return JSON.stringify(value, null, indent);
}

export const JSON_FUNCTIONS: Record<string, Builtin> = {
  'JSON.parse': (frame, [text]) =>
    parseBody(bodyWithText(frame.scope, textOf(text, frame)), frame.modifies, frame.limits.jsonDepth, frame),
  'JSON.stringify'(frame, [value, replacer, indent]) {
    if (replacer !== null && replacer !== undefined) doubt();
    return indent === undefined ? stringify(value, frame) : indented(value, indent, frame);
  },
};
