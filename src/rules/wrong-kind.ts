// Tells a rule that failed on a body of the wrong kind, which is its sender's fault, from one that failed by itself.
import type { Body } from '../body/body.js';
import type { Side } from '../body/encoding.js';
import type { Limits } from '../config/limits.js';
import { type Read, touches } from '../expression/expression.js';
import { FORM } from '../expression/parsed-bodies.js';
import type { Scope } from '../expression/scope.js';
import { headerValue } from '../http/headers.js';
import type { Reading } from '../pool/question.js';

export function isBrokenJson(body: Body, { jsonDepth }: Limits): boolean {
  try {
    return !body.isEmpty && !body.isJson(jsonDepth, { steps: Number.POSITIVE_INFINITY });
  } catch {
    // It is JSON, only too deep.
    return false;
  }
}

export const readsAsJson = ({ expression: { reads, spec }, bodies }: Reading, side: Side): boolean =>
  bodies[side] && (touches(reads, side, 'json') || /\bJSON\.parse\b|\bfromjson\b/.test(spec.source));

/** `XML` or `a form`, if one of `reads` names that reading of the body and the body is something else. */
function missingFormat(reads: readonly Read[], side: Side, scope: Scope): string | undefined {
  const { body, headers = [] } = scope[side] ?? {};
  for (const [root, field] of reads) {
    if (root !== side || (field !== 'form' && field !== 'xml')) continue;
    const type = headerValue(headers, 'content-type') ?? '';
    if (field === 'form' && !FORM.suits(type)) return 'a form';
    if (field === 'xml' && (/^text\/html/i.test(type) || !/^\s*(<|$)/.test(body?.opening ?? ''))) return 'XML';
  }
  return undefined;
}

/** What a body is not, where a body rule would otherwise go on with null in its place. The tiers see to JSON themselves. */
export function unguardedFormat(
  { expression: { needsMarkup } }: Reading,
  side: Side,
  scope: Scope,
): string | undefined {
  return needsMarkup?.length && scope[side]?.body?.isEmpty === false
    ? missingFormat(needsMarkup, side, scope)
    : undefined;
}

/** What a body is not, if that explains why an expression failed on it. */
export function wrongKind(reading: Reading, side: Side, scope: Scope, limits: Limits): string | undefined {
  const body = scope[side]?.body;
  // A program that may read anything has not asked for a body, so the lack of one is not to blame.
  const namesBody = reading.expression.reads.some(
    ([root, field]) => root === side && /^(json|body)$/.test(field ?? ''),
  );
  if (body && readsAsJson(reading, side) && (body.isEmpty ? namesBody : isBrokenJson(body, limits)))
    return 'valid JSON';
  return missingFormat(reading.expression.reads, side, scope);
}
