// What is kept of a rule's run, alike for a message and for each event of a stream.
import type { ExpressionError } from '../expression/expression.js';
import type { Draft, Failure, StepReport } from './draft.js';
import type { Step } from './step.js';

export type Role = 'when' | 'value';

// A rule that is skipped on every event of an endless stream must not grow the list for ever.
const MOST_SKIPS = 8;

/** Once a reference engine has run it, that is what is reported, whatever later events do. */
export function noteTier(report: StepReport, role: Role, handover: string | undefined, inline: boolean): void {
  report.tiers[role] = { handover: handover ?? report.tiers[role]?.handover, inline };
}

/** Applies the rule's `onError`. Gives why the call fails, or undefined if the rule is only left out. */
export function noteError(
  draft: Draft,
  index: number,
  { spec, target }: Step,
  { message: error, kind }: ExpressionError,
): Failure | undefined {
  const reason = `${spec.label}: ${error}`;
  const skips = spec.rule.onError === 'skip';
  const report = draft.reports?.[index];
  if (report) Object.assign(report, { outcome: skips ? 'skipped' : 'failed', error });
  if (!skips) return { reason, summary: `${spec.label}: ${kind}` };
  const { skipped = [] } = draft;
  if (target !== 'event' || skipped.length < MOST_SKIPS) draft.skipped = [...skipped, reason];
  return undefined;
}
