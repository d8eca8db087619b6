// Tells a rule that failed on a body that is not JSON, which is its sender's fault, from one that failed by itself.
import type { Body } from '../body/body.js';
import type { Side } from '../body/encoding.js';
import type { Limits } from '../config/limits.js';
import { touches } from '../expression/expression.js';
import type { Reading } from '../pool/question.js';

export function isBrokenJson(body: Body | undefined, { jsonDepth }: Limits): boolean {
  try {
    return body !== undefined && !body.isEmpty && !body.isJson(jsonDepth, { steps: Number.POSITIVE_INFINITY });
  } catch {
    // It is JSON, only too deep.
    return false;
  }
}

export const readsAsJson = ({ expression: { reads, spec }, bodies }: Reading, side: Side): boolean =>
  bodies[side] && (touches(reads, side, 'json') || /\bJSON\.parse\b|\bfromjson\b/.test(spec.source));
