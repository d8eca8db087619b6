import { fileURLToPath } from 'node:url';
import type { Body } from '../body/body.js';
import { Content, type Contents, type PackedContent, packContents, sizeOf } from '../body/content.js';
import type { Limits } from '../config/limits.js';
import { type Expression, ExpressionError, Handover, type Result } from '../expression/expression.js';
import type { Scope } from '../expression/scope.js';
import { packScope } from '../expression/transfer.js';
import { bodyReads } from '../expression/variables.js';
import { expressionRuns } from '../telemetry/metrics.js';
import { answeredEarly, packQuestion, unpackVerdict } from './batch.js';
import type { Evaluator } from './evaluator.js';
import { ask, type Question, readingOf, readsOf, type Verdict } from './question.js';
import { type QueueOptions, TaskQueue } from './queue.js';
import { InlineRunner } from './runner.js';
import type { AskInput, AskOutput } from './tasks.js';

const TASKS = fileURLToPath(new URL('tasks.js', import.meta.url));

// Sending events to a thread copies them, so many are worth it only once, for all questions.
const INLINE_EVENTS = 512;

/** Runs expressions and decodes bodies: inline when that is quick, else on its threads, which start on first use. */
export class Pool implements Evaluator {
  readonly limits: Limits;
  readonly queue: TaskQueue;

  constructor(options: QueueOptions) {
    this.limits = options.limits;
    this.queue = new TaskQueue(options);
  }

  evaluate(expression: Expression, scope: Scope, runner = new InlineRunner(this.limits)): Result | Promise<Result> {
    runner.doubted = undefined;
    try {
      const result = runner.run(expression, scope, 1);
      expressionRuns.compiled++;
      return result;
    } catch (error) {
      if (!(error instanceof Handover)) throw error;
    }
    return this.askThread([{ when: undefined, value: readingOf(expression) }], scope, {}, false, runner).then(
      ([verdict]) => {
        if (verdict?.error !== undefined) throw new ExpressionError(verdict.error);
        return verdict?.result;
      },
    );
  }

  /** Answers every question from one decoding of the bodies. An `essential` batch is never refused. */
  ask(
    questions: readonly Question[],
    scope: Scope,
    contents: Contents,
    essential: boolean,
  ): Verdict[] | Promise<Verdict[]> {
    const known = answeredEarly(questions, contents);
    if (known) return count(questions, known);
    const runner = new InlineRunner(this.limits);
    if ((scope.response?.events?.length ?? 0) <= INLINE_EVENTS) {
      try {
        return count(
          questions,
          questions.map((question, i) => ask(question, i, scope, contents, runner)),
        );
      } catch (error) {
        if (!(error instanceof Handover)) throw error;
      }
    }
    return this.askThread(questions, scope, contents, essential, runner);
  }

  /** Throws or rejects with a Problem if the body cannot be decoded. */
  open(content: Content): Body | Promise<Body> {
    const body = content.openIfLight(this.limits.bodyBytes);
    if (body) return body;
    if (content.isOpenOrPlain) return content.open(this.limits.bodyBytes);
    return this.queue
      .run<unknown, PackedContent>({
        filename: TASKS,
        name: 'decode',
        size: content.size,
        input: (transfer) => content.pack(transfer),
      })
      .then((opened) => content.adopt(Content.unpack(opened)));
  }

  close(): Promise<void> {
    return this.queue.close();
  }

  private async askThread(
    questions: readonly Question[],
    scope: Scope,
    contents: Contents,
    essential: boolean,
    { doubted }: InlineRunner,
  ) {
    const reads = readsOf(questions);
    const { log } = scope;
    const { verdicts, logged } = await this.queue.run<AskInput, AskOutput>({
      filename: TASKS,
      name: 'askAll',
      size: sizeOf(contents) + (scope.response?.events?.reduce((size, event) => size + event.length, 0) ?? 0),
      essential,
      doubted,
      input: (transfer) => ({
        questions: questions.map(packQuestion),
        contents: packContents(scope, contents, bodyReads(reads), transfer),
        scope: packScope(scope, reads, transfer),
        logs: log !== undefined,
      }),
    });
    for (const line of logged) log?.(line);
    return count(questions, verdicts.map(unpackVerdict));
  }
}

function count(questions: readonly Question[], verdicts: Verdict[]): Verdict[] {
  for (let i = 0; i < verdicts.length; i++) {
    const { when, value } = questions[i] as Question;
    const { applies, handovers } = verdicts[i] as Verdict;
    if (when) expressionRuns[handovers?.when === undefined ? 'compiled' : 'slow']++;
    if (value && applies) expressionRuns[handovers?.value === undefined ? 'compiled' : 'slow']++;
  }
  return verdicts;
}
