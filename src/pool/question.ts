// Expressions that are asked about a call without changing it: a quantity with its condition, or a workflow's value.

import { type BodyReads, type Contents, showBodies } from '../body/content.js';
import type { Limits } from '../config/limits.js';
import {
  type Expression,
  ExpressionError,
  type ExpressionSpec,
  type Read,
  type Result,
} from '../expression/expression.js';
import type { Scope } from '../expression/scope.js';
import { bodyReads } from '../expression/variables.js';
import { messageOf, Problem } from '../http/problem.js';
import { compileOnce } from './compile-cache.js';
import type { Runner } from './runner.js';

/** An expression, with the bodies it reads. */
export interface Reading {
  readonly expression: Expression;
  readonly bodies: BodyReads & { readonly events: boolean };
  readonly readsBody: boolean;
}

const readings = new WeakMap<Expression, Reading>();

export function readingOf(expression: Expression): Reading {
  let known = readings.get(expression);
  if (!known) {
    const bodies = bodyReads(expression.reads);
    known = { expression, bodies, readsBody: bodies.request || bodies.rendered || bodies.response };
    readings.set(expression, known);
  }
  return known;
}

export const reading = (spec: ExpressionSpec | undefined, limits: Limits): Reading | undefined =>
  spec && readingOf(compileOnce(spec, limits));

export interface Question {
  readonly when: Reading | undefined;
  /** Asked unless `when` is false. */
  readonly value: Reading | undefined;
}

export const readsOf = (questions: readonly Question[]): Read[] =>
  questions.flatMap(({ when, value }) => [...(when?.expression.reads ?? []), ...(value?.expression.reads ?? [])]);

export interface Verdict {
  applies: boolean;
  result: Result;
  error: string | undefined;
  /** The error in words that quote nothing, where it is an expression's. */
  errorKind?: string;
  /** Set if the error is that a body cannot be parsed: what its sender may be told. */
  unreadable?: string;
  /** For each of the two that a reference engine ran, why. */
  handovers: { when?: string | undefined; value?: string | undefined } | undefined;
}

export function ask(question: Question, index: number, scope: Scope, contents: Contents, runner: Runner): Verdict {
  const verdict: Verdict = {
    applies: true,
    result: undefined,
    error: undefined,
    handovers: runner.inline ? undefined : {},
  };
  const run = (role: 'when' | 'value', { expression, bodies, readsBody }: Reading) => {
    if (readsBody) showBodies(scope, contents, bodies, runner.limits.bodyBytes, runner.inline);
    try {
      return runner.run(expression, scope, index * 2 + Number(role === 'value'));
    } finally {
      if (verdict.handovers) verdict.handovers[role] = runner.handover;
    }
  };
  try {
    if (question.when) verdict.applies = run('when', question.when) === true;
    if (question.value && verdict.applies) verdict.result = run('value', question.value);
  } catch (error) {
    if (!(error instanceof ExpressionError || error instanceof Problem)) throw error;
    verdict.error = messageOf(error);
    if (error instanceof Problem) verdict.unreadable = error.detail;
    else verdict.errorKind = error.kind;
  }
  return verdict;
}
