// The tasks that the pool itself offers. Rules bring their own.

import { Content, type PackedContent, type PackedContents, unpackContents } from '../body/content.js';
import type { ExpressionSpec } from '../expression/expression.js';
import { type PackedScope, unpackScope } from '../expression/transfer.js';
import { ask, reading, type Verdict } from './question.js';
import { task } from './thread.js';

export interface AskInput {
  questions: { when: ExpressionSpec | undefined; value: ExpressionSpec | undefined }[];
  scope: PackedScope;
  contents: PackedContents;
}

export const askAll = task((input: AskInput, runner): Verdict[] => {
  const scope = unpackScope(input.scope);
  const contents = unpackContents(input.contents);
  const read = (spec: ExpressionSpec | undefined) => reading(spec, runner.limits);
  return input.questions
    .map(({ when, value }, i) => ask({ when: read(when), value: read(value) }, i, scope, contents, runner))
    .map((verdict) => (typeof verdict.result === 'object' ? { ...verdict, result: verdict.result.text } : verdict));
});

export const decode = task((input: PackedContent, runner) => Content.unpack(input).open(runner.limits.bodyBytes).text);
