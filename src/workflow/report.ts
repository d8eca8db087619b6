// What one node did, for `weir explain`, `weir test` and the console.
import { HeaderView, type NodeValue, Parsed, QueryView } from '../expression/scope.js';
import { type HeaderList, headerText } from '../http/headers.js';
import { messageOf, Problem } from '../http/problem.js';
import { pairName, pairValue, splitQuery } from '../http/query.js';
import type { PlannedNode } from './plan.js';
import type { NodeReport } from './run.js';
import type { Outcome } from './step.js';

/** A repeated name gives a list. */
export function grouped(pairs: Iterable<readonly [string, string]>): Record<string, string | string[]> {
  const groups = new Map<string, string | string[]>();
  for (const [name, value] of pairs) {
    const before = groups.get(name);
    groups.set(name, before === undefined ? value : [before, value].flat());
  }
  return Object.fromEntries(groups);
}

export function showHeaders(headers: HeaderList): Record<string, string | string[]> {
  return grouped(headers.flatMap((name, i) => (i % 2 ? [] : [[name, headerText(headers[i + 1] as string)] as const])));
}

/** As JSON where it is JSON. */
export function showText(text: string | Buffer): unknown {
  try {
    return JSON.parse(text.toString());
  } catch {
    return text.toString();
  }
}

function show(value: NodeValue): unknown {
  if (value instanceof Parsed) return showText(value.body.text);
  if (value instanceof HeaderView) return showHeaders(value.headers);
  if (value instanceof QueryView)
    return grouped(splitQuery(value.query).map((pair) => [pairName(pair), pairValue(pair)]));
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(show);
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, show(member)]));
}

/** `end` is what the node gave, how it failed, or why it was skipped. */
export function reportOf(planned: PlannedNode, input: unknown, end: Outcome | Problem | string): NodeReport {
  const { node, step, roles } = planned;
  const report = {
    id: node.id,
    type: node.type,
    input: input !== undefined && step.show ? step.show(input) : input,
    output: undefined,
  };
  if (typeof end === 'string') return { ...report, outcome: 'skipped', note: end, expressions: [] };
  const runs = planned.expressions.map(({ spec, slowBecause }, i) => ({
    role: roles[i] as string,
    language: spec.language,
    tier: slowBecause === undefined ? ('compiled' as const) : ('quickjs' as const),
    why: slowBecause ?? 'all of its syntax compiles',
  }));
  // Templates have only one tier, so there is nothing to tell.
  const expressions = runs.filter(({ language }) => language !== 'template');
  if (end instanceof Problem) return { ...report, outcome: 'failed', note: messageOf(end), expressions };
  const { reply, result, branch } = end;
  return {
    ...report,
    outcome: 'done',
    output: reply
      ? { status: reply.status, headers: showHeaders(reply.headers), body: showText(reply.body) }
      : show(result),
    ...(branch !== undefined && { note: `branch ${branch}` }),
    expressions,
  };
}
