// Applies one message's rules. The same code runs on the event loop and in a pool thread, and it can stop at any rule
// and go on later, so a body is buffered only once a rule that applies really reads it.

import { asBody, type Body } from '../body/body.js';
import { Content, type Contents, INLINE_BYTES, showBodies } from '../body/content.js';
import { encodeLent, type Side } from '../body/encoding.js';
import { eventFormat } from '../body/events/frames.js';
import type { Loan } from '../body/loan.js';
import { ExpressionError, Handover, type Result } from '../expression/expression.js';
import type { Scope } from '../expression/scope.js';
import { headerValue, removeHeader } from '../http/headers.js';
import { Problem } from '../http/problem.js';
import { extendQuery, splitTarget } from '../http/query.js';
import type { Question, Reading } from '../pool/question.js';
import type { Runner } from '../pool/runner.js';
import { editHeaders, editQuery, hasParameter } from './actions.js';
import { headersForBody, withoutValidators } from './body-headers.js';
import { addLogs, catchLogs, type Draft, type StepReport, snapshot } from './draft.js';
import { noteError, noteTier, type Role } from './outcome.js';
import type { Step } from './step.js';
import { wireValues } from './values.js';
import { unguardedFormat, wrongKind } from './wrong-kind.js';

/** What an edit waits for: the whole body, only whether there is one, or a pool thread. */
export type Need = 'body' | 'presence' | 'pool';

const GIVES_INPUT = "its jq result is jq's whole input, which is never sent; start from the body's .json";

export class Edit {
  /** The new body once all rules have run, if one replaced it. A string stands for its UTF-8. */
  output: Buffer | string | undefined;
  /** Where `output` lies, to be given back once it has been sent. */
  loan: Loan | undefined;
  /** A pool thread did some of the work. */
  pooled = false;
  /** What metering will ask about the reply. A thread that opens it for the rules answers these too. */
  laterQuestions: (() => Question[]) | undefined;
  private report: StepReport | undefined;

  /** `contents[side]` is the body being edited: absent until it is read, and each body rule's result after that. */
  constructor(
    readonly steps: readonly Step[],
    readonly side: Side,
    public draft: Draft,
    readonly scope: Scope,
    readonly contents: Contents,
  ) {}

  /** Runs as far as it can. A rule that fails the call ends it with `draft.failure`; an undecodable body throws a Problem. */
  advance(runner: Runner): Need | undefined {
    const { draft, steps } = this;
    try {
      for (; draft.next < steps.length; draft.next++) {
        const need = this.attempt(steps[draft.next] as Step, runner);
        if (need || draft.failure || draft.rejected) return need;
        draft.conditionHeld = false;
      }
    } catch (error) {
      if (error instanceof Handover) return 'pool';
      throw error;
    }
    if (!draft.replaced) return undefined;
    return draft.events ? 'body' : this.encode(runner);
  }

  private attempt(step: Step, runner: Runner): Need | undefined {
    const { draft } = this;
    if (draft.reports) {
      draft.reports[draft.next] ??= { outcome: 'skipped', tiers: {} };
      this.report = draft.reports[draft.next];
    }
    try {
      return this.apply(step, runner);
    } catch (error) {
      if (!(error instanceof ExpressionError)) throw error;
      draft.failure = noteError(draft, draft.next, step, error);
      return undefined;
    }
  }

  private apply(step: Step, runner: Runner): Need | undefined {
    const { draft } = this;
    if (step.target === 'event') return this.deferToEvents();
    if (step.when && !draft.conditionHeld) {
      if (this.lacksBody(step.when)) return 'body';
      if (this.evaluate(step.when, 'when', runner) !== true) return undefined;
      draft.conditionHeld = true;
    }
    if (step.action === 'default' || (step.action === 'add' && step.target === 'body')) {
      const present = this.has(step);
      if (present === undefined) return 'presence';
      if (present) return this.record(runner);
    }
    let values = step.literals;
    let body: string | Body = values[0] ?? '';
    if (step.value) {
      if (this.lacksBody(step.value)) return 'body';
      const result = this.evaluate(step.value, 'value', runner);
      if (step.target === 'body') body = result as string | Body;
      else values = wireValues(step, result, runner.limits);
    }
    if (step.target === 'header') draft.headers = editHeaders(draft.headers, step, values);
    else if (step.target === 'query') draft.query = editQuery(draft.query, step, values);
    else if (step.target === 'body') this.setBody(step, asBody(body));
    else if (step.target === 'path') this.setPath(values[0] ?? '');
    else if (step.target === 'status') draft.status = Number(values[0]);
    else draft.rejected = true;
    return this.record(runner);
  }

  /** Event rules run as the body goes by, or on all of it once a later rule reads it. */
  private deferToEvents(): undefined {
    const { draft } = this;
    // The upstream's type counts too, so that a rule on Content-Type cannot switch these off.
    const received = draft.replaced ? undefined : this.scope.response?.headers;
    const format = draft.events?.format ?? eventFormat(draft.headers) ?? (received && eventFormat(received));
    if (!format) return;
    draft.events = { format, steps: [...(draft.events?.steps ?? []), draft.next] };
    if (this.report) this.report.events = { seen: 0, changed: 0 };
  }

  /** Takes the body as the deferred event rules have left it. */
  eventsEdited(text: string): void {
    const { draft, contents, side } = this;
    draft.form ??= contents[side]?.form;
    draft.replaced = true;
    draft.hasBody = text !== '';
    draft.headers = withoutValidators(draft.headers);
    draft.events = undefined;
    contents[side] = Content.ofText(text);
  }

  private record({ limits }: Runner): undefined {
    if (!this.report) return;
    const body = this.draft.replaced ? this.contents[this.side]?.open(limits.bodyBytes).text : undefined;
    Object.assign(this.report, { outcome: 'done', after: snapshot(this.draft, body) });
  }

  private lacksBody({ bodies }: Reading): boolean {
    return bodies[this.side] && (!this.contents[this.side] || this.draft.events !== undefined);
  }

  private has({ target, name }: Step): boolean | undefined {
    const { draft } = this;
    if (target === 'header') return headerValue(draft.headers, name) !== undefined;
    return target === 'query' ? hasParameter(draft.query, name) : draft.hasBody;
  }

  private evaluate(reading: Reading, role: Role, runner: Runner): Result {
    const { draft, side } = this;
    const { expression, bodies, readsBody } = reading;
    draft.bodyIsNot = undefined;
    if (expression.givesInput) throw new ExpressionError(GIVES_INPUT);
    if (readsBody) showBodies(this.scope, this.contents, bodies, runner.limits.bodyBytes, runner.inline);
    let ran = true;
    const logs = this.report && catchLogs(this.scope);
    try {
      const missing = readsBody && !draft.replaced && unguardedFormat(reading, side, this.scope);
      if (missing) throw new ExpressionError(`it reads the ${side} body as ${missing}, which it is not`);
      return runner.run(expression, this.scope, draft.next * 2 + Number(role === 'value'));
    } catch (error) {
      const failure = error instanceof Problem && this.survivesBadMarkup() ? new ExpressionError(error.detail) : error;
      ran = failure instanceof ExpressionError;
      if (ran && !draft.replaced)
        draft.bodyIsNot = error instanceof Problem ? 'readable' : wrongKind(reading, side, this.scope, runner.limits);
      throw failure;
    } finally {
      if (ran && runner.handover === undefined) draft.compiledRuns++;
      else if (ran) draft.slowRuns++;
      if (ran && this.report) {
        noteTier(this.report, role, runner.handover, runner.inline);
        addLogs(this.report, logs);
      }
    }
  }

  /** A form or XML that cannot be parsed is refused as such, unless the rule may be skipped or there is a status to keep. */
  private survivesBadMarkup(): boolean {
    const isFailedReply = this.side === 'response' && (this.scope.response?.status ?? 0) >= 400;
    return isFailedReply || this.steps[this.draft.next]?.spec.rule.onError === 'skip';
  }

  private setPath(target: string): void {
    const [path, query] = splitTarget(target);
    this.draft.path = path;
    this.draft.query = extendQuery(this.draft.query, query);
  }

  private setBody(step: Step, body: Body): void {
    const { draft, contents, side } = this;
    draft.form ??= contents[side]?.form;
    draft.replaced = true;
    draft.hasBody = !body.isEmpty;
    draft.events = undefined;
    draft.headers = headersForBody(draft, body, step, this.steps);
    contents[side] = Content.ofText(body);
  }

  private encode({ inline, limits }: Runner): Need | undefined {
    const { headers, form } = this.draft;
    const body = (this.contents[this.side] as Content).open(limits.bodyBytes);
    if (body.isEmpty) removeHeader(headers, 'content-encoding');
    if (inline && body.size > INLINE_BYTES && headerValue(headers, 'content-encoding')) return 'pool';
    // A request may still be on its way to the upstream when its call ends.
    if (this.side === 'request') body.loan?.forfeit();
    this.loan = body.loan;
    this.output = body.isEmpty ? '' : encodeLent(body, headers, form);
    return undefined;
  }
}
