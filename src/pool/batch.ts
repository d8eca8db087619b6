// Questions on their way to a pool thread, and their verdicts on the way back.
import type { Content, Contents } from '../body/content.js';
import { type PackedBody, packBody, unpackBody } from '../body/packing.js';
import type { ExpressionSpec } from '../expression/expression.js';
import type { Scope } from '../expression/scope.js';
import { ask, type Question, reading, type Verdict } from './question.js';
import type { Runner } from './runner.js';

export interface PackedQuestion {
  when: ExpressionSpec | undefined;
  value: ExpressionSpec | undefined;
}

export interface PackedVerdict extends Omit<Verdict, 'result'> {
  result: boolean | PackedBody | undefined;
}

export const packQuestion = ({ when, value }: Question): PackedQuestion => ({
  when: when?.expression.spec,
  value: value?.expression.spec,
});

export const unpackVerdict = ({ result, ...verdict }: PackedVerdict): Verdict => ({
  ...verdict,
  result: typeof result === 'object' ? unpackBody(result) : result,
});

/** In a pool thread. The questions are numbered from `first`, which keeps their marks apart from a task's others. */
export function askPacked(
  questions: readonly PackedQuestion[],
  first: number,
  { scope, contents, runner }: { scope: Scope; contents: Contents; runner: Runner },
  transfer: ArrayBuffer[],
): PackedVerdict[] {
  return questions.map(({ when, value }, i) => {
    const question = { when: reading(when, runner.limits), value: reading(value, runner.limits) };
    const { result, ...verdict } = ask(question, first + i, scope, contents, runner);
    return { ...verdict, result: typeof result === 'object' ? packBody(result, transfer) : result };
  });
}

/** Verdicts about a reply that a thread worked out while it had the body open for its rules. */
const early = new WeakMap<Content, Map<Question, Verdict>>();

export function keepVerdicts(reply: Content, questions: readonly Question[], verdicts: readonly PackedVerdict[]): void {
  early.set(reply, new Map(questions.map((question, i) => [question, unpackVerdict(verdicts[i] as PackedVerdict)])));
}

export function answeredEarly(questions: readonly Question[], { response }: Contents): Verdict[] | undefined {
  const kept = response && early.get(response);
  return kept && questions.every((one) => kept.has(one)) ? questions.map((one) => kept.get(one) as Verdict) : undefined;
}
